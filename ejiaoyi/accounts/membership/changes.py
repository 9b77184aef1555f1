"""Changing a member's registered details. It trades as usual meanwhile (Qinghai 22–28)."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import Profile
from ejiaoyi.accounts.membership.matters import Facts, Matter, differences, nothing_changed, overtaken
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.participants import BONDED_KINDS, Participant
from ejiaoyi.rules.parameters.membership import CHANGE_PUBLICITY_DAYS


@dataclass(frozen=True)
class ProfileChange(Matter):
    code = "profile"
    title = gettext_noop("Change of registered details")

    old: Profile
    new: Profile

    @property
    def is_major(self) -> bool:
        return self.old.public_facts() != self.new.public_facts()

    def papers_needed(self, participant: Participant) -> tuple[Paper, ...]:
        return (Paper.SUPPORTING,) if self.is_major else ()

    def check(self, actor: Actor, participant: Participant) -> None:
        if Profile.of(participant) != self.old:
            raise overtaken()
        if self.new == self.old:
            raise nothing_changed()
        self.new.check(actor, participant.kind)

    def publicity_last_date(self, actor: Actor, participant: Participant) -> date | None:
        if participant.kind in BONDED_KINDS and self.is_major:
            return actor.today + timedelta(days=actor.parameters[CHANGE_PUBLICITY_DAYS])
        return None

    def take_effect(self, actor: Actor, participant: Participant) -> None:
        Participant.objects.filter(pk=participant.pk).update(**self.new.values)
        audit.record(actor, gettext_noop("Registered details changed"), participant)

    def facts(self, participant: Participant) -> Facts:
        return differences(self.old.facts(), self.new.facts())

    def public_facts(self, participant: Participant) -> Facts:
        return differences(self.old.public_facts(), self.new.public_facts())
