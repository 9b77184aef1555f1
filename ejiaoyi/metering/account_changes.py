"""New, changed, closed, merged, split and transferred supply accounts (Retail 15, Qinghai 39).

Whatever changes an account's holder counts from the next month, because readings and bills are monthly.
"""

from dataclasses import dataclass, replace

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import exits
from ejiaoyi.accounts.membership.declarations import DeclaredAccount
from ejiaoyi.accounts.membership.matters import Facts, Matter, differences, nothing_changed, overtaken
from ejiaoyi.accounts.models.participants import KINDS_WITH_ACCOUNTS, Kind, Participant
from ejiaoyi.accounts.standing import require_member
from ejiaoyi.metering import holdings
from ejiaoyi.metering.models.supply_accounts import SupplyAccount
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, retail
from ejiaoyi.rules.periods import add_months
from ejiaoyi.rules.refusal import Refusal

_BASIS = Basis(qinghai(39), chongqing(12))


@dataclass(frozen=True)
class NewAccount(Matter):
    code = "account_new"
    title = gettext_noop("New supply account")
    basis = _BASIS

    account: DeclaredAccount

    @property
    def topic(self) -> str:
        return f"account:{self.account.number}"

    def check(self, actor: Actor, participant: Participant) -> None:
        if participant.kind not in KINDS_WITH_ACCOUNTS:
            raise Refusal("not_for_this_kind", _("This kind of participant has no such accounts or units."))
        self.account.check()
        holdings.require_free(actor, [self.account])

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        # Never into the past: months that are settled would come to lack a reading.
        account = replace(self.account, start_month=max(self.account.start_month or actor.month, actor.month))
        holdings.open_for(actor, [(participant, account)], actor.month)
        holdings.update_capacity(participant)

    def facts(self, participant: Participant) -> Facts:
        return self.account.facts()


@dataclass(frozen=True)
class _OfAccount(Matter):
    """About `account`, as it was registered when the application was made."""

    basis = _BASIS

    account: DeclaredAccount

    @property
    def topic(self) -> str:
        return f"account:{self.account.number}"

    def _record(self, holder: Participant) -> SupplyAccount:
        record = holder.supply_accounts.filter(number=self.account.number, end_month=None).first()
        if record is None or DeclaredAccount.of(record) != self.account:
            raise overtaken()
        return record

    def _recipient(self, holder: Participant) -> Participant:
        return Participant.objects.get(pk=self.counterparty_id) if self.counterparty_id else holder

    def check(self, actor: Actor, participant: Participant) -> None:
        self._record(participant)
        require_member(self._recipient(participant))
        if self.counterparty_id and participant.has_arrears:
            raise Refusal(
                "arrears_before_transfer",
                _("Pay the overdue bills before an account passes to another holder."),
                article=retail(15),
            )

    def facts(self, participant: Participant) -> Facts:
        return self.account.facts()

    def _amend(self, actor: Actor, record: SupplyAccount, new: DeclaredAccount) -> None:
        SupplyAccount.objects.filter(pk=record.pk).update(**new.values)
        record.reported_changes.filter(closed_at=None).update(closed_at=actor.now)
        audit.record(actor, gettext_noop("Supply account changed"), record, **new.values)
        holdings.update_capacity(record.participant)

    def _end(self, actor: Actor, holder: Participant) -> None:
        holdings.end(actor, holder.supply_accounts.filter(number=self.account.number))
        holdings.update_capacity(holder)
        if holder.kind == Kind.USER and not holder.capacity_kw:
            ground, system = exits.Ground.NO_ACCOUNTS, Actor.system(actor.market).pinned(actor.now)
            exits.propose_removal_once(system, holder, ground, str(ground.label))

    def _give(self, actor: Actor, holder: Participant, account: DeclaredAccount) -> None:
        recipient = self._recipient(holder)
        if not recipient.supply_accounts.exists():
            # The way of buying stays as it was (Retail 15).
            recipient.entered_as_wholesale = holder.entered_as_wholesale
            recipient.save(update_fields=["entered_as_wholesale"])
        holdings.open_for(
            actor, [(recipient, replace(account, start_month=None))], add_months(actor.month, 1)
        )
        holdings.update_capacity(recipient)


@dataclass(frozen=True)
class AccountChange(_OfAccount):
    code = "account_change"
    title = gettext_noop("Change of voltage, capacity or class")

    new: DeclaredAccount

    @property
    def _amended(self) -> DeclaredAccount:
        return replace(self.new, number=self.account.number, start_month=self.account.start_month)

    def check(self, actor: Actor, participant: Participant) -> None:
        super().check(actor, participant)
        if self._amended == self.account:
            raise nothing_changed()
        self._amended.check()

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self._amend(actor, self._record(participant), self._amended)

    def facts(self, participant: Participant) -> Facts:
        return self.account.facts()[:1] + differences(self.account.facts(), self._amended.facts())


@dataclass(frozen=True)
class AccountClosure(_OfAccount):
    code = "account_closure"
    title = gettext_noop("Closure of a supply account")

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self._end(actor, participant)


@dataclass(frozen=True)
class _WithRecipient(_OfAccount):
    recipient_id: int | None
    """None where the holder stays the same."""

    @property
    def counterparty_id(self) -> int | None:
        return self.recipient_id


@dataclass(frozen=True)
class AccountTransfer(_WithRecipient):
    code = "account_transfer"
    title = gettext_noop("Transfer of a supply account")

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        self._end(actor, participant)
        self._give(actor, participant, self.account)


@dataclass(frozen=True)
class AccountSplit(_WithRecipient):
    code = "account_split"
    title = gettext_noop("Split of a supply account")

    part: DeclaredAccount

    def check(self, actor: Actor, participant: Participant) -> None:
        super().check(actor, participant)
        self.part.check()
        holdings.require_free(actor, [self.part])
        if self.part.capacity_kw >= self.account.capacity_kw:
            raise Refusal(
                "split_too_large",
                _("The part must be smaller than the account's %(capacity_kw)s kW."),
                article=retail(15),
                field="capacity_kw",
                capacity_kw=self.account.capacity_kw,
            )

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        rest = replace(self.account, capacity_kw=self.account.capacity_kw - self.part.capacity_kw)
        self._amend(actor, self._record(participant), rest)
        self._give(actor, participant, self.part)

    def facts(self, participant: Participant) -> Facts:
        return [(_("Split from account"), self.account.number), *self.part.facts()]


@dataclass(frozen=True)
class AccountMerger(_WithRecipient):
    code = "account_merger"
    title = gettext_noop("Merger of supply accounts")

    into_number: str

    def _target(self, holder: Participant) -> SupplyAccount:
        others = self._recipient(holder).supply_accounts.exclude(number=self.account.number)
        target = others.filter(number=self.into_number, end_month=None).first()
        if target is None:
            raise Refusal(
                "unknown_target_account",
                _("That holder has no other open supply account %(number)s."),
                article=retail(15),
                field="into_number",
                number=self.into_number,
            )
        return target

    def check(self, actor: Actor, participant: Participant) -> None:
        super().check(actor, participant)
        self._target(participant)

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        target = self._target(participant)
        enlarged = replace(
            DeclaredAccount.of(target), capacity_kw=target.capacity_kw + self.account.capacity_kw
        )
        self._amend(actor, target, enlarged)
        self._end(actor, participant)

    def facts(self, participant: Participant) -> Facts:
        return [*self.account.facts(), (_("Merged into account"), self.into_number)]
