"""The grid company's purchases, settled by category (Qinghai 153, Chongqing 99), and its surplus."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.rules.articles import chongqing
from ejiaoyi.rules.splitting import split_rows
from ejiaoyi.rules.text import gettext_noop
from ejiaoyi.rules.units import IntArray
from ejiaoyi.settlement.cases.wholesale_items import write_spread_case
from ejiaoyi.settlement.chart_of_accounts import Account
from ejiaoyi.settlement.drafts import Flow, Line, StatementDraft, Unready, Waiting
from ejiaoyi.settlement.models.wholesale_inputs import CurveKind, FigureKind
from ejiaoyi.settlement.wholesale.formulas.bill import Party
from ejiaoyi.settlement.wholesale.formulas.monthly import SurplusSpread
from ejiaoyi.settlement.wholesale.inputs.curves import grid_categories
from ejiaoyi.settlement.wholesale.statements.energy import day_ahead_volumes, settle_energy, spot_hours
from ejiaoyi.settlement.wholesale.statements.metered import Metered
from ejiaoyi.settlement.wholesale.statements.month import MarketMonth, figure_evidence, label_text
from ejiaoyi.settlement.wholesale.statements.position import Parts, Position
from ejiaoyi.settlement.wording import Figure, Measure
from ejiaoyi.wholesale.deliveries import Delivery
from ejiaoyi.wholesale.kinds import Product
from ejiaoyi.wholesale.slots import Side


def draft_grid(
    month: MarketMonth, grid: Participant, deliveries: Sequence[Delivery]
) -> Iterator[StatementDraft | Waiting]:
    try:
        yield from _purchases(month, grid, [each for each in deliveries if not _is_surplus(each)])
    except Unready as cause:
        yield from (cause.waiting(grid.pk, kind.value) for kind in grid_categories(month.parameters))
    try:
        if surplus := surplus_statement(month, grid, deliveries):
            yield surplus
    except Unready as cause:
        yield cause.waiting(grid.pk, CurveKind.SURPLUS.value)


def _is_surplus(delivery: Delivery) -> bool:
    return delivery.product == Product.SURPLUS and delivery.side is Side.SELL


def _purchases(month: MarketMonth, grid: Participant, deliveries: Sequence[Delivery]) -> list[StatementDraft]:
    """All categories or none, since they share the contracts and the day-ahead volumes."""
    kinds = grid_categories(month.parameters)
    if not deliveries and not any(month.curve(kind, grid.pk) for kind in kinds):
        return []
    uses = [month.hourly(kind, grid.pk) for kind in kinds]
    use_wh = np.stack([each.values for each in uses], axis=1)
    positions = [Position(grid, Party.BUYER, held) for held in _by_category(deliveries, use_wh.sum(axis=0))]
    shared, cleared_wh = Parts(), None
    in_spot = spot_hours(month, grid.pk).any()
    if in_spot and month.curve(CurveKind.DAY_AHEAD_IMPORT, grid.pk):
        cleared_wh = split_rows(day_ahead_volumes(month, positions[0], month.zeros(), shared), use_wh)
    drafts = []
    for column, (kind, use, position) in enumerate(zip(kinds, uses, positions, strict=True)):
        metered = Metered(use.values, evidence=[use.evidence, *shared.evidence])
        own_wh = None if cleared_wh is None else cleared_wh[:, column]
        parts = settle_energy(month, position, metered, cleared_wh=own_wh)
        drafts.append(parts.draft(grid.pk, Flow.PAYS, metered.total_wh, kind.value, label_text(kind.label)))
    return drafts


def _by_category(deliveries: Sequence[Delivery], month_wh: IntArray) -> list[list[Delivery]]:
    """Priority generation serves the first category, households. The others share the rest by their use."""
    held: list[list[Delivery]] = [[each for each in deliveries if each.product == Product.PRIORITY]]
    held += [[] for _category in month_wh[1:]]
    for each in deliveries:
        if each.product != Product.PRIORITY:
            volumes_wh = each.volumes_wh.ravel()
            shares = split_rows(volumes_wh, np.tile(month_wh[1:], (volumes_wh.size, 1)))
            for category, share_wh in zip(held[1:], shares.T, strict=True):
                if share_wh.any():
                    category.append(replace(each, volumes_wh=share_wh.reshape(each.volumes_wh.shape)))
    return held


def surplus_statement(
    month: MarketMonth, grid: Participant, deliveries: Sequence[Delivery]
) -> StatementDraft | None:
    """The surplus is settled like a plant. The last line takes off what it made above its on-grid price."""
    position = Position(grid, Party.SELLER, [each for each in deliveries if _is_surplus(each)])
    if not position.deliveries and not month.curve(CurveKind.SURPLUS, grid.pk):
        return None
    output = month.hourly(CurveKind.SURPLUS, grid.pk)
    metered = Metered(output.values, evidence=[output.evidence])
    parts = settle_energy(month, position, metered)
    if month.is_final:
        _pass_on_spread(month, grid, metered, parts)
    label = label_text(Product.SURPLUS.label)
    return parts.draft(grid.pk, Flow.RECEIVES, metered.total_wh, CurveKind.SURPLUS.value, label)


def _pass_on_spread(month: MarketMonth, grid: Participant, metered: Metered, parts: Parts) -> None:
    on_grid = month.figure(FigureKind.ON_GRID_PRICE, grid.pk)
    if on_grid is None:
        raise Unready(
            "missing_price", gettext_noop("The grid company has not entered the surplus's on-grid price.")
        )
    spread = SurplusSpread(sum(line.amount_fen for line in parts.lines), metered.total_wh, on_grid.value)
    parts.cases.append(write_spread_case(spread, month.parameters))
    parts.lines.append(
        Line(
            subject=gettext_noop("Spread passed on to industrial and commercial users"),
            amount_fen=spread.amount_fen,
            account=Account.SURPLUS_SPREAD,
            article=chongqing(75),
            formula=gettext_noop(
                "Output × its mean on-grid price − what it earned under contracts and on the spot"
            ),
            figures=[
                Figure(gettext_noop("Metered energy"), spread.volume_wh, Measure.ENERGY),
                Figure(label_text(FigureKind.ON_GRID_PRICE.label), spread.on_grid_price, Measure.PRICE),
                Figure(gettext_noop("Earned in the market"), spread.market_fen, Measure.MONEY),
            ],
            evidence=[figure_evidence(on_grid)],
            in_cases=True,
        )
    )
