"""Qinghai's committee holds a meeting, a login is frozen and freed, and a user complains."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.oversight import disputes, interventions
from ejiaoyi.oversight.committee import meetings, motions, polls, seats
from ejiaoyi.oversight.models.alerts import Watch
from ejiaoyi.oversight.models.committee import VOTING_BENCHES, Bench, Motion, Topic, Vote
from ejiaoyi.oversight.models.disputes import Matter
from ejiaoyi.oversight.models.interventions import Ground, Measure
from ejiaoyi.rules.parameters.oversight import CANCELLATION_WARNING, PRICE_WARNING, SHARE_WARNING
from ejiaoyi.rules.periods import at

_MEMBERS = {
    Bench.GENERATORS: ("plant-1", "plant-2", "plant-3", "plant-4", "plant-5"),
    Bench.BUYERS: ("retailer-1", "retailer-2", "retailer-3", "user-5", "buyer-1"),
    Bench.GRID: ("grid-1",),
}
_DISTRIBUTORS = ("东区增量配电网（虚构）", "西区增量配电网（虚构）", "南区增量配电网（虚构）")
_OPERATORS = {Role.OPERATOR: "电力交易机构（演示）", Role.DISPATCHER: "电力调度机构（演示）"}
_FROZEN = "qinghai-user-40"


def events(world: World) -> Iterator[Event]:
    called_at, held_at = at(world.today - timedelta(days=9), 9), at(world.today - timedelta(days=1), 9)
    yield Event(at(world.founded, 8), partial(_survey_only_today, world))
    yield Event(called_at, partial(_seat_committee, world))
    yield Event(called_at, partial(_call_meeting, world))
    yield Event(called_at, partial(_freeze, world))
    yield Event(held_at, partial(_hold_meeting, world))
    yield Event(held_at, partial(_unfreeze, world))
    yield Event(world.now, partial(_leave_business_open, world))


def _survey_only_today(world: World) -> None:
    """Surveying every day of the past would only slow the start."""
    for market in world.markets.values():
        Watch.objects.update_or_create(
            market=market, defaults={"surveyed_at": world.now - timedelta(hours=1)}
        )


def _seat_committee(world: World) -> None:
    secretariat = world.official("qinghai", Role.OPERATOR)
    appoint = partial(seats.appoint, secretariat, is_qualified=True)
    seated = [
        appoint(bench, login=world.actor(f"qinghai-{key}").login)
        for bench, keys in _MEMBERS.items()
        for key in keys
    ]
    for name in _DISTRIBUTORS:
        appoint(Bench.GRID, organisation=name)
    for role, name in _OPERATORS.items():
        appoint(Bench.OPERATORS, login=world.official("qinghai", role).login, organisation=name)
    seats.install_chair(secretariat, seated[-1], "第一次全体会议决议")


def _propose(world: World, title: str, text: str, parameter: str, value: str, agenda_votes: int) -> Motion:
    secretariat = world.official("qinghai", Role.OPERATOR)
    motion = motions.propose(
        secretariat,
        topic=Topic.PARAMETER,
        title=title,
        text=text,
        parameter=parameter,
        value=value,
        effective_date=world.next_month,
    )
    # Those whose logins the demo offers still have their votes.
    voters = seats.in_office(secretariat.market).exclude(login__username__regex=r"-(1|operator|dispatcher)$")
    polls.enter_votes(secretariat, motion, [(seat, Vote.FOR) for seat in voters[:agenda_votes]])
    return motion


def _call_meeting(world: World) -> None:
    items = [
        _propose(
            world,
            "收紧频繁撤单预警标准",
            "建议将预警次数由20次调整为15次。",
            CANCELLATION_WARNING.name,
            "15",
            6,
        ),
        _propose(
            world, "调整价格异常预警幅度", "建议将预警幅度由30%调整为25%。", PRICE_WARNING.name, "25", 6
        ),
    ]
    meetings.call_meeting(
        world.actor("qinghai-grid-1"),
        title="市场管理委员会第二次全体会议",
        place="交易中心会议室",
        starts_at=at(world.today - timedelta(days=1), 9),
        items=items,
    )


def _hold_meeting(world: World) -> None:
    secretariat = world.official("qinghai", Role.OPERATOR)
    meeting, members = secretariat.market.meetings.get(), list(seats.in_office(secretariat.market))
    present = members[:3] + members[4:]
    meetings.open_meeting(secretariat, meeting, present)
    voters = [seat for seat in present if seat.bench in VOTING_BENCHES]
    first, second = meeting.motions.order_by("pk")
    for motion, against in ((first, 1), (second, 3)):
        votes = [(seat, Vote.AGAINST if place < against else Vote.FOR) for place, seat in enumerate(voters)]
        polls.enter_votes(secretariat, motion, votes)
    meetings.end_meeting(secretariat, meeting)
    motions.approve(world.official("qinghai", Role.REGULATOR), first, "同意，按期执行。")


def _freeze(world: World) -> None:
    operator = world.official("qinghai", Role.OPERATOR)
    freeze = interventions.freeze(operator, world.participant(_FROZEN), "用户报告账号密码可能泄露。")
    interventions.report(operator, freeze, Ground.MISUSE, "账号已冻结，未发现异常下单。")


def _unfreeze(world: World) -> None:
    operator = world.official("qinghai", Role.OPERATOR)
    freeze = operator.market.interventions.get(measure=Measure.FREEZE)
    interventions.unfreeze(operator, freeze, "已核实身份并更换密码。")


def _leave_business_open(world: World) -> None:
    _propose(world, "提前发出市场份额预警", "建议在份额达到上限的85%时预警。", SHARE_WARNING.name, "85", 5)
    disputes.file_dispute(
        world.actor("qinghai-user-2"),
        matter=Matter.MISLEADING,
        respondent=world.participant("qinghai-retailer-6"),
        title="宣传电价与套餐条款不符",
        text="该售电公司宣传“保证低于代理购电价格”，但套餐条款中没有此项承诺。",
    )
