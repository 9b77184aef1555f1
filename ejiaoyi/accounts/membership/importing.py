"""Taking over an existing membership from a table, all or nothing (Yunnan 35, Yangtze 15).

These members were reviewed where they first registered, so they enter at once, under the same checks as an
applicant.
"""

from dataclasses import dataclass
from typing import IO

from django.db import transaction
from django.utils.translation import gettext as _

from ejiaoyi.accounts import access, signals
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import applications, entry
from ejiaoyi.accounts.membership.member_table import COLUMNS, Candidate, MemberReader
from ejiaoyi.accounts.models.participants import (
    CURRENT,
    Participant,
)
from ejiaoyi.documents.tables import read_records
from ejiaoyi.rules.refusal import Refusal

MAX_ROWS = 20_000


@dataclass(frozen=True)
class Imported:
    entered: int
    accounts: int
    unchanged: int
    """Those that were members already, and were left as they are."""


@transaction.atomic
def import_members(actor: Actor, file: IO[bytes], name: str, *, check_only: bool = False) -> Imported:
    actor.require(access.REGISTRAR)
    actor = actor.pinned()
    records = read_records(file, name, COLUMNS, max_rows=MAX_ROWS)
    candidates = MemberReader(actor).candidates(records)
    applications.lock_register(actor)
    new = _not_yet_registered(actor, candidates)
    accounts = [account for each in new for account in each.entry.accounts]
    try:
        signals.accounts_declared.send(Participant, actor=actor, accounts=accounts)
    except Refusal as refusal:
        number = refusal.figures.get("number")
        cells = [
            each.cell("account")
            for each in records
            if each.has("account") and each.identifier("account") == number
        ]
        raise (cells[-1].refusal(refusal.code, refusal.message) if cells else refusal) from None
    if not check_only:
        entered = [(_member(actor, each), each.entry) for each in new]
        Participant.objects.bulk_create([member for member, _entry in entered], batch_size=2000)
        entry.equip(actor, entered)
    return Imported(len(new), len(accounts), len(candidates) - len(new))


def _member(actor: Actor, candidate: Candidate) -> Participant:
    member = Participant(market=actor.market, kind=candidate.kind, credit_code=candidate.credit_code)
    candidate.entry.fill(actor, member)
    member.entered_date = candidate.entered_date
    return member


def _not_yet_registered(actor: Actor, candidates: list[Candidate]) -> list[Candidate]:
    codes = [each.credit_code for each in candidates]
    current = actor.market.participants.filter(credit_code__in=codes, status__in=CURRENT)
    names = {(kind, code): name for kind, code, name in current.values_list("kind", "credit_code", "name")}
    barred, new = entry.barred_codes(codes), []
    for candidate in candidates:
        name, cell = names.get((candidate.kind, candidate.credit_code)), candidate.record.cell("credit_code")
        if name is None and candidate.credit_code in barred:
            with cell.at_fault():
                raise entry.barred(candidate.credit_code)
        if name is None:
            new.append(candidate)
        elif name != candidate.entry.profile.name:
            raise cell.refusal(
                "already_registered", _("This code is registered to %(name)s.") % {"name": name}
            )
    return new
