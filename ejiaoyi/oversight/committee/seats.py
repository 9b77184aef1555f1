"""Who sits on the committee, and who chairs it (working rules, section 2)."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.locks import lock_name
from ejiaoyi.accounts.models.logins import EXCHANGE_ROLES, Login, Role
from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.models.participants import Kind, Membership, Participant
from ejiaoyi.oversight.models.committee import Bench, ChairTerm, Presence, Seat
from ejiaoyi.rules.articles import committee
from ejiaoyi.rules.parameters import oversight as figures
from ejiaoyi.rules.parameters.base import Parameter
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Forbidden, Refusal

SECRETARIAT = access.OPERATOR
MARKET_OPERATORS = access.OPERATOR | access.DISPATCHER
CHAIR_MONTHS = 36
SEATS: dict[str, Parameter[int]] = {
    Bench.GENERATORS: figures.GENERATOR_SEATS,
    Bench.BUYERS: figures.BUYER_SEATS,
    Bench.GRID: figures.GRID_SEATS,
    Bench.OPERATORS: figures.OPERATOR_SEATS,
    Bench.THIRD_PARTIES: figures.THIRD_PARTY_SEATS,
}
_KINDS: dict[str, tuple[Kind, ...]] = {
    Bench.GENERATORS: (Kind.PLANT, Kind.STORAGE),
    Bench.BUYERS: (Kind.RETAILER, Kind.USER, Kind.AGGREGATOR),
    Bench.GRID: (Kind.GRID,),
}


def lock_committee(market: Market) -> None:
    """The committee is small and slow, so one lock orders all its business."""
    lock_name(f"committee:{market.pk}")


def in_office(market: Market) -> QuerySet[Seat]:
    return market.seats.filter(end_date=None)


def with_absences(seats: QuerySet[Seat]) -> QuerySet[Seat]:
    """Adds `absences`: the meetings missed without a proxy having been appointed."""
    missed = Q(attendances__presence=Presence.ABSENT, attendances__proxy="")
    return seats.annotate(absences=Count("attendances", filter=missed))


def seat_of(actor: Actor) -> Seat | None:
    return in_office(actor.market).filter(login=actor.login).first() if actor.login else None


def require_seat(actor: Actor) -> Seat:
    if seat := seat_of(actor):
        return seat
    raise Forbidden(
        "not_on_committee", _("Only a member of the committee can do this."), article=committee(2)
    )


def chair_of(actor: Actor) -> Seat | None:
    term = _terms(actor.market).select_related("seat").first()
    return term.seat if term and actor.today < term.end_date and term.seat.end_date is None else None


def is_chair(actor: Actor) -> bool:
    chair = chair_of(actor)
    return bool(chair and actor.login and chair.login_id == actor.login.pk)


def speaks_for_chair(actor: Actor) -> bool:
    """The chair does; the secretariat does while there is no chair with a login."""
    chair = chair_of(actor)
    return is_chair(actor) if chair and chair.login_id else actor.can(SECRETARIAT)


@transaction.atomic
def appoint(
    actor: Actor, bench: str, *, login: Login | None = None, organisation: str = "", is_qualified: bool
) -> Seat:
    """Seat a member. One without a login answers in writing, which the secretariat enters."""
    actor.require(SECRETARIAT)
    lock_committee(actor.market)
    if not is_qualified:
        message = _("A member needs the expertise, and no breach of law or discipline in three years.")
        raise Refusal("not_qualified", message, article=committee("2.2"), field="is_qualified")
    if login and not _represents(actor, login, bench):
        message = _("This login's organisation does not belong to that class.")
        raise Refusal("wrong_class", message, article=committee("2.1"), field="login")
    organisation = login.participant.name if login and login.participant else organisation.strip()
    if not organisation:
        raise Refusal("organisation_needed", _("Name the member's organisation."), field="organisation")
    members, seats = in_office(actor.market), actor.parameters[SEATS[bench]]
    if members.filter(Q(organisation=organisation) | (Q(login=login) if login else Q())).exists():
        raise Refusal("already_seated", _("This organisation or login has a seat already."))
    if members.filter(bench=bench).count() >= seats:
        message = _("All %(seats)s seats of this class are taken.")
        raise Refusal("no_vacancy", message, article=committee("2.1"), field="bench", seats=seats)
    seat = actor.market.seats.create(
        bench=bench, organisation=organisation, login=login, start_date=actor.today
    )
    audit.record(actor, gettext_noop("Committee member seated"), seat)
    return seat


@transaction.atomic
def vacate(actor: Actor, seat: Seat, reason: str) -> None:
    """End a membership: on a resignation, or on the committee's decision."""
    actor.require(SECRETARIAT)
    lock_committee(actor.market)
    if not in_office(actor.market).filter(pk=seat.pk).update(end_date=actor.today):
        raise left_office(seat)
    audit.record(actor, gettext_noop("Committee seat vacated"), seat, reason=reason)


def require_electable(actor: Actor, seat: Seat) -> None:
    if not in_office(actor.market).filter(pk=seat.pk).exists():
        raise left_office(seat)
    if list(_terms(actor.market).values_list("seat", flat=True)[:2]) == [seat.pk] * 2:
        message = _("Nobody chairs the committee for more than two terms in a row.")
        raise Refusal("too_many_terms", message, article=committee("2.3"), field="seat")


@transaction.atomic
def install_chair(actor: Actor, seat: Seat, resolution: str) -> ChairTerm:
    """Start a term of three years. The secretariat enters only the first chair; later ones are elected here."""
    actor.require(SECRETARIAT)
    lock_committee(actor.market)
    if not actor.is_system and has_had_chair(actor.market):
        message = _("The regulator nominates the chair, and the committee votes.")
        raise Refusal("chair_is_elected", message, article=committee("2.3"))
    require_electable(actor, seat)
    end_date = add_months(actor.today, CHAIR_MONTHS) + timedelta(days=actor.today.day - 1)
    audit.record(actor, gettext_noop("Chair installed"), seat, reason=resolution)
    return seat.chair_terms.create(start_date=actor.today, end_date=end_date)


def has_had_chair(market: Market) -> bool:
    return _terms(market).exists()


def left_office(seat: Seat) -> Refusal:
    return Refusal("not_in_office", _("%(name)s is not on the committee."), name=seat)


def _terms(market: Market) -> QuerySet[ChairTerm]:
    return ChairTerm.objects.filter(seat__market=market).order_by("-pk")


def _represents(actor: Actor, login: Login, bench: str) -> bool:
    participant: Participant | None = login.participant
    if login.market_id != actor.market.pk:
        return False
    if participant is None:
        return bench == Bench.OPERATORS and bool({*EXCHANGE_ROLES, Role.DISPATCHER} & set(login.roles))
    is_distributor = bench == Bench.GRID and participant.runs_distribution
    return participant.status == Membership.ACTIVE and (
        is_distributor or participant.kind in _KINDS.get(bench, ())
    )
