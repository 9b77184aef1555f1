"""Putting a round in the calendar, announcing it with due notice, and amending it before it opens."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import access, audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.languages import in_each_language
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category
from ejiaoyi.rules.articles import Basis, chongqing, qinghai, yangtze, yunnan
from ejiaoyi.rules.parameters import rounds as figures
from ejiaoyi.rules.periods import at, end_of, format_instant, market_date
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.wholesale.kinds import MONTHLY_CYCLES, YEARLY_CYCLES, Cycle
from ejiaoyi.wholesale.models.rounds import NEXT_STATUSES, Round, RoundStatus
from ejiaoyi.wholesale.trading.gate import copy_rules, lock_round
from ejiaoyi.wholesale.trading.terms import settle_terms
from ejiaoyi.wholesale.trading.wording import stated_terms

FROZEN = Basis(qinghai(98), chongqing(50), yunnan(71), yangtze(50))


def prepare(actor: Actor, round: Round) -> Round:
    """Check an unsaved or amended round against the rules of its opening day."""
    copy_rules(actor, round)
    settle_terms(actor, round)
    return round


@transaction.atomic
def plan_round(actor: Actor, **terms: Any) -> Round:
    """Put a round in the trading calendar. `terms` are fields of `Round`. It is announced when due."""
    actor.require(access.OPERATOR)
    round = prepare(actor, Round(market=actor.market, **terms))
    _require_notice(actor, round)
    round.save()
    audit.record(actor, gettext_noop("Round put in the calendar"), round)
    return round


@transaction.atomic
def announce(actor: Actor, round: Round) -> Round:
    """Publish a planned round's notice."""
    actor.require(access.OPERATOR)
    lock_round(round)
    audit.change_status(actor, gettext_noop("Round announced"), round, RoundStatus.ANNOUNCED, NEXT_STATUSES)
    _give_notice(actor, round, gettext_noop("Trading notice: %(round)s"))
    return round


@transaction.atomic
def announce_round(actor: Actor, **terms: Any) -> Round:
    """Plan a round and announce it at once."""
    return announce(actor, plan_round(actor, **terms))


@transaction.atomic
def amend_round(actor: Actor, round: Round, **terms: Any) -> Round:
    """Change a round that has not opened. An announced one needs its full notice again."""
    actor.require(access.OPERATOR)
    lock_round(round)
    if not can_amend(actor, round):
        message = _("The round has opened, so its terms are frozen.")
        raise Refusal("terms_frozen", message, article=FROZEN.under(actor.rulebook))
    for name, value in terms.items():
        setattr(round, name, value)
    _require_notice(actor, prepare(actor, round))
    round.save()
    audit.record(actor, gettext_noop("Round amended"), round)
    if round.status == RoundStatus.ANNOUNCED:
        _give_notice(actor, round, gettext_noop("Amended trading notice: %(round)s"))
    return round


def can_amend(actor: Actor, round: Round) -> bool:
    announced = round.status == RoundStatus.ANNOUNCED
    return round.status == RoundStatus.PLANNED or (announced and actor.now < round.opens_at)


def notice_deadline(actor: Actor, round: Round) -> datetime:
    """The first instant at which the round's notice would be late."""
    parameters = round.parameters
    if round.cycle in YEARLY_CYCLES:
        days = parameters[figures.YEARLY_NOTICE]
    elif round.cycle in {*MONTHLY_CYCLES, Cycle.WEEKLY}:
        days = parameters[figures.MONTHLY_NOTICE]
    else:
        days = parameters[figures.IRREGULAR_NOTICE]
    day = actor.working_days.add(market_date(round.opens_at), -days)
    return min(
        at(day, 17, 30) if parameters[figures.NOTICE_BY_CLOSE_OF_BUSINESS] else end_of(day), round.opens_at
    )


def publish_notice(
    actor: Actor, write: Callable[[], tuple[str, Iterable[str]]], category: Category = Category.TRADING
) -> None:
    """Disclose to the members the title and lines that `write` gives, once for each language."""

    def written() -> dict[str, str]:
        title, lines = write()
        return {"title": title, "body": "\n".join(lines)}

    languages = in_each_language(written)
    text = languages[settings.LANGUAGE_CODE]
    notices.publish(
        actor,
        title=text["title"],
        body=text["body"],
        audience=Audience.MEMBERS,
        category=category,
        templates={"languages": languages},
    )


def _require_notice(actor: Actor, round: Round) -> None:
    deadline = notice_deadline(actor, round)
    if actor.now >= deadline:
        raise Refusal(
            "notice_too_short",
            _("A round that opens at %(opens_at)s had to be announced before %(deadline)s. Open it later."),
            article=round.parameters.article(figures.MONTHLY_NOTICE),
            field="opens_at",
            opens_at=format_instant(round.opens_at),
            deadline=format_instant(deadline),
        )


def _give_notice(actor: Actor, round: Round, title: str) -> None:
    _require_notice(actor, round)
    round.announced_at = actor.now
    round.save(update_fields=["announced_at"])
    publish_notice(
        actor,
        lambda: (_(title) % {"round": round}, (f"{label}: {text}" for label, text in stated_terms(round))),
    )
