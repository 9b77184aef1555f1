"""The cast applies, is reviewed and lodges its bonds. A few outsiders are still on their way in."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, partial

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership import aggregation, applications, bonds, entry
from ejiaoyi.accounts.membership.attachments import Document
from ejiaoyi.accounts.membership.declarations import DeclaredAccount, DeclaredUnit, Profile
from ejiaoyi.accounts.membership.staff import NewLogin
from ejiaoyi.accounts.models.applications import Paper
from ejiaoyi.accounts.models.collateral import Bond
from ejiaoyi.accounts.models.logins import Role
from ejiaoyi.accounts.models.participants import (
    BONDED_KINDS,
    KINDS_WITH_ACCOUNTS,
    KINDS_WITH_UNITS,
    Kind,
    Source,
    Tariff,
)
from ejiaoyi.config.demo.cast import YI_YUAN_FEN, Member
from ejiaoyi.config.demo.world import Event, World
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.rules.units import WH_PER_KWH, WH_PER_MWH

BOND_FEN = 30_000_000_00
STORAGE_HOURS = 2
RENEWABLES = (Source.HYDRO, Source.WIND, Source.SOLAR)
AWAITING_REVIEW = Member(
    "qinghai-applicant-1", "qinghai", Kind.USER, "雪岭食品（虚构）", "QH", 3_600 * WH_PER_MWH, 1_600, "10"
)
IN_PUBLICITY = Member(
    "qinghai-applicant-2", "qinghai", Kind.RETAILER, "雪岭售电（虚构）", "QH", assets_fen=YI_YUAN_FEN // 2
)
ROOFTOP = Member(
    "qinghai-rooftop-1",
    "qinghai",
    Kind.PLANT,
    "雪岭屋顶光伏（虚构）",
    "QH",
    0,
    2_000,
    "10",
    source=Source.SOLAR,
)


def events(world: World) -> Iterator[Event]:
    founders = [member for member in world.members() if not member.is_newcomer]
    newcomers = [member for member in world.members() if member.is_newcomer]
    bonded = [member for member in founders if member.kind in BONDED_KINDS]
    yield Event(at(world.founded.replace(day=2), 9), partial(_apply, world, founders))
    yield Event(at(world.founded.replace(day=3), 10), partial(_approve, world, founders))
    yield Event(at(world.founded.replace(month=9, day=10), 10), partial(_lodge_bonds, world, bonded))
    entry_day = add_months(world.months[0], -1)
    yield Event(at(entry_day, 0, 10), partial(_apply, world, newcomers))
    yield Event(at(entry_day, 0, 20), partial(_approve, world, newcomers))
    yield Event(world.now, partial(_leave_business_open, world))


@cache
def _specimen() -> bytes:
    return render_pdf("accounts/specimen.html", {})


def _papers(*papers: Paper) -> list[Document]:
    return [Document(paper, f"{paper.label}（样张）.pdf", "application/pdf", _specimen()) for paper in papers]


def _entry(world: World, member: Member) -> entry.Entry:
    profile = Profile(
        name=member.name,
        legal_representative="总经理",
        address="示范路 1 号（虚构）",
        contact="交易部",
        telephone="000-00000000",
        area=member.area,
        group=member.group,
        assets_fen=member.assets_fen,
        professionals=12 if member.kind in BONDED_KINDS else 0,
        declared_annual_wh=member.annual_wh if member.kind == Kind.USER else None,
    )
    is_large = member.capacity_kw >= 315
    user_tariff = (
        Tariff.LARGE_INDUSTRY if is_large and member.pattern not in ("retail", "office") else Tariff.GENERAL
    )
    account = DeclaredAccount(
        member.account_number,
        Decimal(member.voltage_kv),
        member.capacity_kw,
        tariff=user_tariff if member.kind == Kind.USER else Tariff.GENERATION,
        start_month=world.next_month if member is ROOFTOP else world.history_start,
    )
    commissioned_date = date(world.founded.year - 3, 6, 1)
    unit = DeclaredUnit(
        "1号机组",
        member.capacity_kw,
        commissioned_date,
        member.source,
        storage_wh=member.capacity_kw * STORAGE_HOURS * WH_PER_KWH if member.kind == Kind.STORAGE else 0,
        account_number=member.account_number,
        project_code=f"DEMO{member.account_number}" if member.source in RENEWABLES else "",
        commercial_date=commissioned_date,
    )
    return entry.Entry(
        profile,
        (account,) if member.kind in KINDS_WITH_ACCOUNTS else (),
        (unit,) if member.kind in KINDS_WITH_UNITS else (),
        buys_wholesale=member.buys_wholesale,
        capacity_kw=member.capacity_kw,
    )


def _apply(world: World, members: Iterable[Member]) -> None:
    visitors = {code: Actor(market).pinned() for code, market in world.markets.items()}
    for member in members:
        papers = _papers(Paper.IDENTITY, *([Paper.ASSETS] if member.kind in BONDED_KINDS else []))
        declared, login = _entry(world, member), NewLogin(member.key, "交易员")
        entry.register(
            visitors[member.market], member.kind, member.credit_code, declared, login, papers, committed=True
        )


def _approve(world: World, members: Iterable[Member]) -> None:
    registrars = {code: world.official(code, Role.REGISTRAR) for code in world.markets}
    for member in members:
        applications.approve(registrars[member.market], world.participant(member).applications.get())


def _lodge(world: World, member: Member, serial: int, amount_fen: int) -> Bond:
    actor = world.actor(member)
    return bonds.lodge(
        actor,
        issuer="示范银行（虚构）",
        number=f"BH{member.account_number[-8:]}-{serial}",
        amount_fen=amount_fen,
        start_date=actor.today,
        expiry_date=add_months(world.this_month, 36) - timedelta(days=1),
        documents=_papers(Paper.BOND),
    )


def _lodge_bonds(world: World, members: Iterable[Member]) -> None:
    for member in members:
        bonds.accept(world.official(member.market, Role.REGISTRAR), _lodge(world, member, 1, BOND_FEN))


def _leave_business_open(world: World) -> None:
    _apply(world, [AWAITING_REVIEW, IN_PUBLICITY, ROOFTOP])
    _approve(world, [IN_PUBLICITY, ROOFTOP])
    _lodge(world, world.members("qinghai", Kind.RETAILER)[2], 2, BOND_FEN // 10)
    world.refresh()
    offer = aggregation.offer(
        world.actor("qinghai-aggregator-1"),
        world.participant(ROOFTOP),
        capacity_kw=ROOFTOP.capacity_kw,
        import_price=320_00,
        export_price=230_00,
        start_month=world.next_month,
        end_month=add_months(world.next_month, 12),
    )
    aggregation.answer(world.actor(ROOFTOP), offer, agrees=True)
