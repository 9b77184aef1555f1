"""Trading rounds and paths, made directly for tests that are about something else."""

from datetime import timedelta

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.wholesale.models.rounds import Round, RoundStatus
from ejiaoyi.wholesale.trading.gate import copy_rules
from tests.factories import LONG_AGO


def make_round(market, method="uniform", **fields):
    """A monthly round for next month that opened just now and closes in six hours."""
    actor = Actor.system(market)
    start_date = fields.get("start_date", add_months(actor.month, 1))
    defaults = {
        "name": f"{method} round",
        "status": RoundStatus.OPEN,
        "cycle": "monthly",
        "start_date": start_date,
        "end_date": add_months(start_date, 1),
        "opens_at": actor.now,
        "closes_at": actor.now + timedelta(hours=6),
        "price_floor": 0,
        "price_cap": 1000_00,
    }
    round = Round(market=market, method=method, **{**defaults, **fields})
    copy_rules(actor, round)
    round.save()
    return round


def make_path(market, origin="AH", destination="SH", limit_kw=1_000_000, **fields):
    """A path over a tie of its own: tariffs of 10 and 20 yuan/MWh and 2 % loss. Make it before the round."""
    name = f"{origin}-{destination}"
    tie = market.ties.create(name=name)
    tie.limits.create(
        start_date=LONG_AGO,
        end_date=LONG_AGO.replace(year=2040),
        hourly_kw=[limit_kw] * 24,
        published_at=at(LONG_AGO),
    )
    defaults = {
        "ties": {name: 1_000_000},
        "regional_tariff": 10_00,
        "export_tariff": 20_00,
        "loss_ppm": 20_000,
    }
    return market.transfer_paths.create(
        name=name, origin=origin, destination=destination, **{**defaults, **fields}
    )
