"""The less usual lines of wholesale statements: exemptions, commissioning, aggregation, a true-up."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from ejiaoyi.accounts.membership import aggregation, applications
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.membership.declarations import DeclaredUnit
from ejiaoyi.accounts.membership.units import UnitChange
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.config.demo.cast import Member
from ejiaoyi.config.demo.scenes.wholesale_inputs import hydro_plants
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.documents.pdf import PDF_TYPE, render_pdf
from ejiaoyi.metering.queries import account_loads
from ejiaoyi.metering.storing import store_month
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.settlement.models.deviation_causes import Exemption, OutputChange
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.crossing import Cause
from ejiaoyi.settlement.wholesale.inputs import dispatch, exemptions
from ejiaoyi.wholesale.queries import current_months

EXTENDED_PLANT, AGGREGATED_USER, TRUED_UP_BUYER = "qinghai-plant-3", "qinghai-user-58", "qinghai-buyer-1"


def events(world: World) -> Iterator[Event]:
    first = world.months[0]
    yield Event(at(first - timedelta(days=15), 9), partial(_aggregate, world))
    yield Event(at(first.replace(day=20), 9), partial(_connect_a_unit, world, first.replace(day=20)))
    for month in world.months[:-1]:
        yield Event(at(add_months(month, 1).replace(day=3), 10), partial(_record_causes, world, month))
        yield Event(at(add_months(month, 1).replace(day=3), 10), partial(_read_the_register, world, month))
    yield Event(world.now, partial(_apply, world, hydro_plants(world, "qinghai")[1], world.this_month))


def _aggregate(world: World) -> None:
    user = world.actor(AGGREGATED_USER)
    offer = aggregation.offer(
        world.actor("qinghai-aggregator-1"),
        user.own,
        capacity_kw=user.own.capacity_kw,
        import_price=310_00,
        export_price=230_00,
        start_month=world.months[0],
        end_month=world.next_month,
    )
    aggregation.answer(user, offer, agrees=True)


def _connect_a_unit(world: World, day: date) -> None:
    plant = world.actor(EXTENDED_PLANT)
    unit = DeclaredUnit("二期项目", 5_000, day, plant.own.source)
    notice = render_pdf("documents/base.html", {"title": "并网通知书（虚构）"})
    papers = [Document(Paper.SUPPORTING, "并网通知书.pdf", PDF_TYPE, notice)]
    application = applications.submit(plant, plant.own, UnitChange(unit), papers, committed=True)
    applications.approve(world.official("qinghai", Role.REGISTRAR), application)


def _read_the_register(world: World, month: date) -> None:
    """The month's total comes out a little above the sum of its hours."""
    account = world.participant(TRUED_UP_BUYER).supply_accounts.earliest("pk")
    if total_wh := account_loads([account.pk], month)[account.pk].total_wh:
        store_month(
            world.actor("qinghai-grid-1"), month, {account: total_wh + 1_280_000}, reason="月度抄表电量"
        )


def _apply(world: World, plant: Member, month: date) -> Exemption:
    return exemptions.apply_for_exemption(
        world.actor(plant),
        start_date=month.replace(day=10),
        end_date=month.replace(day=16),
        change=OutputChange.MORE,
        change_kw=plant.capacity_kw // 4,
        water_order=f"黄河水量调度令〔{month.year}〕{month.month}号（虚构）",
        explanation="按调令加大水库出库流量，上网电量相应增加。",
    )


def _record_causes(world: World, month: date) -> None:
    exemption = _apply(world, hydro_plants(world, "qinghai")[0], month)
    exemptions.review_exemption(world.official("qinghai", Role.CLERK), exemption, approve=True)
    day = month.replace(day=18)
    dispatch.record_plant_deviation(
        world.official("yunnan", Role.DISPATCHER),
        world.participant(hydro_plants(world, "yunnan")[0]),
        at(day, 17),
        at(day, 22),
        own_wh=0,
        excused_wh=0,
        explanation="晚高峰按调度指令调整出力。",
    )
    causes = [
        (Cause.SECURITY, None, "联络线检修，输电能力下降。"),
        (Cause.SUPPLY, Party.SELLER, "送端省正备用不足，申请调减。"),
    ]
    rows = current_months(world.markets["yangtze"]).filter(month=month)
    running = [(row.contract, wh) for row in rows if (wh := int(row.volumes_wh[day.day - 1, 8:20].sum())) > 1]
    for (contract, due_wh), (cause, applicant, explanation) in zip(running, causes, strict=False):
        dispatch.record_execution_deviation(
            world.official("yangtze", Role.DISPATCHER),
            contract,
            at(day, 8),
            at(day, 20),
            volume_wh=-(due_wh // 2),
            cause=cause,
            applicant=applicant,
            explanation=explanation,
        )
