"""Adding, changing, retiring and transferring generating and storage units (Qinghai 24)."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import DeclaredUnit
from ejiaoyi.accounts.membership.matters import Facts, Matter, differences, nothing_changed, overtaken
from ejiaoyi.accounts.models.participants import KINDS_WITH_UNITS, Participant
from ejiaoyi.accounts.models.resources import GeneratingUnit
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal


def totals_of(units: Iterable[DeclaredUnit | GeneratingUnit]) -> tuple[int, str]:
    """The capacity of the units that are not retired, and the source that has most of it."""
    by_source: Counter[str] = Counter()
    for unit in units:
        if unit.retired_date is None:
            by_source[unit.source] += unit.capacity_kw
    return by_source.total(), max(by_source, key=by_source.__getitem__, default="")


def _update_totals(participant: Participant) -> None:
    participant.capacity_kw, source = totals_of(participant.units.order_by("pk"))
    participant.source = source or participant.source
    participant.save(update_fields=["capacity_kw", "source"])


def _as_registered(participant: Participant, unit_id: int | None, declared: DeclaredUnit | None) -> None:
    unit = participant.units.filter(pk=unit_id or 0, retired_date=None).first()
    if unit is None or DeclaredUnit.of(unit) != declared:
        raise overtaken()


@dataclass(frozen=True)
class UnitChange(Matter):
    """A new unit where there is no `unit_id`."""

    code = "unit"
    title = gettext_noop("New or changed unit")

    new: DeclaredUnit
    unit_id: int | None = None
    old: DeclaredUnit | None = None

    @property
    def topic(self) -> str:
        return f"unit:{self.unit_id or self.new.name[:60]}"

    def check(self, actor: Actor, participant: Participant) -> None:
        if participant.kind not in KINDS_WITH_UNITS:
            raise Refusal("not_for_this_kind", _("This kind of participant has no such accounts or units."))
        if self.unit_id:
            _as_registered(participant, self.unit_id, self.old)
        if self.new == self.old:
            raise nothing_changed()
        self.new.check(actor, participant.kind)
        if participant.units.filter(name=self.new.name, retired_date=None).exclude(pk=self.unit_id or 0):
            raise Refusal("unit_name_taken", _("You already have a unit of this name."), field="unit_name")

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        unit = GeneratingUnit(pk=self.unit_id, participant=participant, **self.new.values)
        if self.unit_id:
            # A new share counts from this month, so that settling an earlier one again does not use it.
            old = participant.units.get(pk=self.unit_id)
            unit.earlier_mechanism_shares = old.earlier_mechanism_shares
            if old.mechanism_share != unit.mechanism_share:
                unit.earlier_mechanism_shares.setdefault(actor.month.isoformat(), str(old.mechanism_share))
        unit.save()
        _update_totals(participant)
        audit.record(actor, gettext_noop("Unit registered or changed"), unit)

    def facts(self, participant: Participant) -> Facts:
        if self.old is None:
            return self.new.facts()
        return [
            (_("Generating or storage unit"), self.old.name),
            *differences(self.old.facts(), self.new.facts()),
        ]


@dataclass(frozen=True)
class UnitTransfer(Matter):
    """The old owner keeps a record of the unit, retired from the next month, for its past statements."""

    code = "unit_transfer"
    title = gettext_noop("Transfer of a unit")

    unit_id: int
    unit: DeclaredUnit
    recipient_id: int

    @property
    def topic(self) -> str:
        return f"unit:{self.unit_id}"

    @property
    def counterparty_id(self) -> int:
        return self.recipient_id

    def check(self, actor: Actor, participant: Participant) -> None:
        _as_registered(participant, self.unit_id, self.unit)
        require_member(Participant.objects.get(pk=self.recipient_id))

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        recipient = Participant.objects.get(pk=self.recipient_id)
        old = participant.units.get(pk=self.unit_id)
        old.retired_date = add_months(actor.month, 1)
        old.save(update_fields=["retired_date"])
        new = recipient.units.create(**self.unit.values)
        _update_totals(participant)
        _update_totals(recipient)
        audit.record_many(actor, gettext_noop("Unit transferred"), [old, new])

    def facts(self, participant: Participant) -> Facts:
        return self.unit.facts()
