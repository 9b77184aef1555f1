"""A user's green consumption over some months, and its sealed statement of it."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.documents import seals
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan_green
from ejiaoyi.rules.periods import format_month
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.settlement.models.green import CERTIFIED_STEPS, Step, TenantShare, Trace, Tracing

CERTIFICATES = Basis(qinghai(166), chongqing(103), yunnan_green(46), yangtze(105))


def traces_for(actor: Actor) -> QuerySet[Trace]:
    """The records in force that name the actor's participant; for overseers, all of them."""
    records = Trace.objects.filter(tracing__is_current=True).select_related(
        "tracing", "plant", "retailer", "user"
    )
    return actor.scope(records, "plant", "retailer", "user", market="tracing__market")


@dataclass(frozen=True)
class Consumption:
    user: Participant
    first_month: date
    last_month: date
    records: list[Trace]

    @property
    def traded_wh(self) -> int:
        return sum(each.volume_wh for each in self.records if each.step == Step.GREEN)

    @property
    def hydro_wh(self) -> int:
        return sum(each.volume_wh for each in self.records if each.step == Step.PROJECT)

    @property
    def passed_on_wh(self) -> int:
        """What its tenants may claim instead, shown so that it is not claimed twice."""
        months = (self.first_month, self.last_month)
        shares = TenantShare.objects.filter(supplier=self.user, month__range=months, is_current=True)
        return sum(shares.values_list("volume_wh", flat=True))

    @property
    def certificates(self) -> int:
        return sum(each.certificates for each in self.records)

    @property
    def tracings(self) -> list[Tracing]:
        return sorted({each.tracing for each in self.records}, key=lambda each: each.number)

    @property
    def number(self) -> str:
        """A later tracing gives another number, so that two differing papers never share one."""
        return f"LD-{self.user.pk}-{self.first_month:%Y%m}-{self.last_month:%Y%m}-{self.tracings[-1].number}"


def consumption_of(actor: Actor, user: Participant, first_month: date, last_month: date) -> Consumption:
    records = traces_for(actor).filter(
        user=user, step__in=CERTIFIED_STEPS, tracing__month__range=(first_month, last_month)
    )
    found = list(records.order_by("tracing__month", "pk"))
    if not found:
        raise Refusal(
            "no_green_consumption",
            _("No green power has been traced to %(user)s from %(first)s to %(last)s."),
            article=CERTIFICATES.under(actor.rulebook),
            user=user,
            first=format_month(first_month),
            last=format_month(last_month),
        )
    return Consumption(user, first_month, last_month, found)


def consumption_pdf(actor: Actor, consumption: Consumption) -> bytes:
    context = {
        "consumption": consumption,
        "title": _("Statement of green power consumption"),
        "subtitle": consumption.user.name,
        "issuer": actor.market.name,
        "number": consumption.number,
        "article": CERTIFICATES.under(actor.rulebook),
        "stamp": stamp(actor.market.name, _("Settlement seal")),
        "today": actor.today.isoformat(),
    }
    return seals.seal(render_pdf("settlement/green_consumption_pdf.html", context), reason=consumption.number)
