"""A wholesale contract as a sealed PDF: the electronic trade confirmation (Qinghai 134)."""

import hashlib
from typing import Any

from django.utils.translation import gettext as _

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.membership.declarations import Area
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.disclosure.models.prices import Series
from ejiaoyi.documents.pdf import render_pdf
from ejiaoyi.documents.seals import seal
from ejiaoyi.documents.stamps import stamp
from ejiaoyi.rules.articles import chongqing, qinghai, yangtze, yunnan
from ejiaoyi.wholesale import presenting, queries
from ejiaoyi.wholesale.curves import average_price
from ejiaoyi.wholesale.models.contracts import DeliveryMonth, WholesaleContract
from ejiaoyi.wholesale.models.proposals import Proposal
from ejiaoyi.wholesale.slots import Side


def month_summaries(contract: WholesaleContract, rows: list[DeliveryMonth]) -> list[dict[str, Any]]:
    """Each month as it stands, with the prices now in force at both ends."""
    summaries = {row.month: {"row": row, "volume_wh": row.volume_wh} for row in rows}
    for each in queries.deliveries_of(contract.market, rows):
        summary = summaries[each.month]
        summary |= {
            "price": average_price(each.sent_wh, each.sending_prices),
            "awaits_index": bool(each.awaited_index),
        }
        if each.route and each.side is Side.BUY:
            summary |= {
                "delivered_wh": each.volume_wh,
                "landed_price": average_price(each.volumes_wh, each.prices),
            }
    return list(summaries.values())


def green_shares(rows: list[DeliveryMonth], name: str) -> list[dict[str, Any]]:
    """The users or the projects behind a contract, with their volumes over all its months."""
    totals: dict[int, int] = {}
    for holder_id, volume_wh in (pair for row in rows for pair in getattr(row, name)):
        totals[holder_id] = totals.get(holder_id, 0) + volume_wh
    holders = Participant.objects.in_bulk(totals)
    return [{"holder": holders[pk], "volume_wh": volume_wh} for pk, volume_wh in totals.items()]


def contract_pdf(actor: Actor, contract: WholesaleContract) -> bytes:
    rows = contract.current_months()
    volumes, prices = {row.month: row.volumes_wh for row in rows}, {row.month: row.prices for row in rows}
    digest = hashlib.sha256()
    for row in rows:
        digest.update(bytes(row.packed_volumes) + bytes(row.packed_prices))
    hours = presenting.hour_rows(volumes, prices)
    proposal = Proposal.objects.filter(contract=contract).first()
    by_month = [(month, presenting.hour_rows({month: values}, prices)) for month, values in volumes.items()]
    volume_wh, price = presenting.mean_of(volumes, prices)
    context = {
        "title": _("Medium- and Long-Term Electricity Contract"),
        "subtitle": _("Electronic trade confirmation"),
        "issuer": contract.market.name,
        "number": contract.number,
        "contract": contract,
        "parties": [
            {"label": _("Seller"), "who": contract.seller},
            {"label": _("Buyer"), "who": contract.buyer},
        ],
        "last_date": presenting.last_date(contract),
        "volume_wh": volume_wh,
        "price": price,
        "loss_percent": contract.loss * 100,
        "provinces": [
            dict(Area.choices).get(code, code) for code in (contract.from_province, contract.to_province)
        ],
        "index_label": Series(contract.index_series).label if contract.index_series else "",
        "months": month_summaries(contract, rows),
        "chart": presenting.hour_chart(hours, table=False),
        "tables": [
            {
                "months": [month for month, _hours in some],
                "rows": list(zip(*(each for _month, each in some), strict=True)),
            }
            for some in (by_month[start : start + 4] for start in range(0, len(by_month), 4))
        ],
        "steps": [*(audit.history(proposal) if proposal else ()), *audit.history(contract)],
        "article": actor.cite(qinghai(134), chongqing(88), yunnan(124), yangtze(75)),
        "digest": digest.hexdigest(),
        "printed_at": actor.now,
        "stamp": stamp(contract.market.name, _("Trading seal")),
        "watermark": _("Demonstration") if contract.market.is_demo else "",
    }
    return seal(render_pdf("wholesale/contract_pdf.html", context), reason=contract.number)
