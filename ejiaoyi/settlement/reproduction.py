"""The `calc` cases of a statement. Their totals sum to the statement's, to the fen."""

from typing import Any

from ejiaoyi.rules import units
from ejiaoyi.settlement.drafts import Line, StatementDraft


def cases_of(draft: StatementDraft, rulebook: str, sign: int = 1) -> list[dict[str, Any]]:
    """`sign` −1 gives plain lines as the other party sees them, such as a penalty that a retailer pays."""
    plain = [
        {"id": str(number), **_inputs(line, sign)}
        for number, line in enumerate(draft.lines, 1)
        if not line.in_cases
    ]
    cases = [dict(case) for case in draft.cases]
    if plain or not cases:
        cases.append({"kind": "statement_lines", "rulebook": str(rulebook), "lines": plain})
    return cases


def products_of(line: Line) -> list[tuple[int, int]]:
    """The volumes and prices that multiply out to the line's amount. Empty for an agreed sum."""
    if line.products:
        return [(volume_wh, price) for volume_wh, price in line.products]
    if line.volume_wh is None or line.price is None:
        return []
    # A charge on a statement of receipts is written with its volume positive and its amount negative.
    signed = (line.volume_wh, -line.volume_wh)
    return [(each, line.price) for each in signed if units.amount_fen(each, line.price) == line.amount_fen][
        :1
    ]


def _inputs(line: Line, sign: int) -> dict[str, Any]:
    products = [
        {"mwh": units.json_mwh(sign * volume_wh), "price": units.json_yuan(price)}
        for volume_wh, price in products_of(line)
    ]
    return {"products": products} if products else {"amount": units.json_yuan(sign * line.amount_fen)}
