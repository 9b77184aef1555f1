"""What membership does by itself, and what it asks of each login."""

from collections.abc import Iterator

from django.db.models import Count, Min, Q
from django.utils.translation import gettext as _

from ejiaoyi.accounts import access
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.duties import duty
from ejiaoyi.accounts.membership import aggregation, applications, arrears, bonds, changes, objections, units  # noqa: F401 (they register their matters)
from ejiaoyi.accounts.membership.matters import MATTERS
from ejiaoyi.accounts.models.applications import OPEN_STAGES, Inquiry, Stage
from ejiaoyi.accounts.models.collateral import BondStatus, ClaimStatus
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Membership
from ejiaoyi.accounts.models.resources import Aggregation
from ejiaoyi.accounts.web.home import Todo, todos_for

MOST_SHOWN = 5

duty(applications.conclude_publicity)
duty(bonds.watch_expiry)
duty(bonds.watch_cover)


@todos_for(access.REGISTRAR | access.REVIEWER)
def applications_to_review(actor: Actor) -> Iterator[Todo]:
    decidable = [code for code, matter in MATTERS.items() if actor.can(matter.deciders)]
    waiting = applications.applications_for(actor).filter(status=Stage.REVIEW, matter__in=decidable)
    found = waiting.exclude(submitted_by=actor.login).aggregate(count=Count("pk"), due=Min("review_due_date"))
    if found["count"]:
        url = "/applications/?status=review"
        yield Todo(
            _("Review membership applications"),
            url,
            found["due"],
            found["count"],
            found["due"] <= actor.today,
        )


@todos_for(access.REGISTRAR)
def objections_to_decide(actor: Actor) -> Iterator[Todo]:
    unanswered = Q(status=Inquiry.ASKED, explanation_due_date__lt=actor.today)
    ripe = objections.objections_for(actor).filter(
        Q(status__in=(Inquiry.RECEIVED, Inquiry.EXPLAINED)) | unanswered
    )
    yield Todo(_("Investigate objections to registrations"), "/registration-objections/", count=ripe.count())


@todos_for(bonds.KEEPERS)
def bonds_to_check(actor: Actor) -> Iterator[Todo]:
    lodged = bonds.bonds_for(actor).filter(status=BondStatus.LODGED)
    yield Todo(_("Check newly lodged bonds"), "/bonds/?status=lodged", count=lodged.count())
    claims = arrears.claims_for(actor).filter(status=ClaimStatus.SUBMITTED)
    yield Todo(_("Decide claims on bonds"), "/claims/?status=submitted", count=claims.count())


@todos_for(access.staff() | access.OUTSIDERS)
def own_membership(actor: Actor) -> Iterator[Todo]:
    for each in (
        applications.applications_for(actor).filter(status__in=OPEN_STAGES).order_by("pk")[:MOST_SHOWN]
    ):
        is_ours = actor.acts_for(each.participant_id)
        needs_us = each.status == (Stage.RETURNED if is_ours else Stage.CONSENT)
        due_date = each.review_due_date if each.status == Stage.REVIEW else each.publicity_last_date
        text = _("%(matter)s: %(stage)s") % {"matter": _(each.title), "stage": each.get_status_display()}
        yield Todo(
            text,
            f"/applications/{each.pk}/",
            due_date,
            is_urgent=needs_us or MATTERS[each.matter].is_brought_by_exchange,
        )
    for objection in objections.objections_for(actor).filter(status=Inquiry.ASKED)[:MOST_SHOWN]:
        url = f"/registration-objections/{objection.pk}/"
        yield Todo(
            _("Explain an objection to your application"), url, objection.explanation_due_date, is_urgent=True
        )
    if actor.own.has_arrears:
        yield Todo(_("Pay the overdue electricity bills"), "/arrears/?is_paid=false", is_urgent=True)
    offers = Q(status=Aggregation.OFFERED, resource=actor.own)
    endings = Q(status=Aggregation.AGREED, end_asked_by__isnull=False) & ~Q(end_asked_by=actor.own)
    unanswered = aggregation.aggregations_for(actor).filter(offers | endings, end_month__gt=actor.today)
    yield Todo(_("Answer about an aggregation contract"), "/aggregations/", count=unanswered.count())


@todos_for(access.staff(*BONDED_KINDS))
def own_bond(actor: Actor) -> Iterator[Todo]:
    if actor.own.status != Membership.ACTIVE:
        return
    notices = list(actor.own.top_up_notices.filter(met_at=None))
    for notice in notices:
        yield Todo(
            notice.get_lack_display(), f"/top-up-notices/{notice.pk}/", notice.due_date, is_urgent=True
        )
    held = list(actor.own.bonds.filter(status__in=(BondStatus.LODGED, BondStatus.ACCEPTED)))
    if not held and not notices:
        yield Todo(_("Lodge a bond, so that you can trade"), "/bonds/", is_urgent=True)
    elif held and all(bond.is_reminded for bond in held):
        yield Todo(
            _("Lodge a successor to your expiring bond"), "/bonds/", max(bond.expiry_date for bond in held)
        )
