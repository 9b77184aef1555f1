"""The end of a run: the statements that rest on others, then the allocation of the month's balances."""

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.settlement import allocation, issuing, ledger
from ejiaoyi.settlement.drafts import Book, Flow
from ejiaoyi.settlement.models.runs import Run, Wait
from ejiaoyi.settlement.models.statements import Statement
from ejiaoyi.settlement.retail.retailers import draft_retailers
from ejiaoyi.settlement.retail.transition import draft_transitions


def close_month(actor: Actor, run: Run) -> list[dict[str, int]]:
    """Returns the counts of each book. Balances stay where they are while any part of them is unknown."""
    counts = [
        issuing.issue(actor, run, "retailers", Book.RETAILER, draft_retailers(run)),
        issuing.issue(actor, run, "transitions", Book.RETAIL, draft_transitions(run)),
    ]
    month = {"market": run.market, "month": run.month}
    if Wait.objects.filter(**month, book__in=(Book.WHOLESALE, Book.GREEN)).exists():
        return counts
    # An aggregator's statements with its resources repeat energy that it has already settled in the market.
    wholesale = Statement.objects.filter(**month, book=Book.WHOLESALE, is_current=True).exclude(
        source="aggregation"
    )
    settled = [
        allocation.Settled(participant_id, Flow(flow), volume_wh)
        for participant_id, flow, volume_wh in wholesale.values_list("participant", "flow", "volume_wh")
    ]
    collected = ledger.entries_of(run.market, run.month).filter(
        account__in=allocation.CHOSEN_BY, statement__book__in=(Book.WHOLESALE, Book.GREEN)
    )
    surpluses_fen = {account: -balance_fen for account, balance_fen in ledger.balances(collected).items()}
    shares = allocation.share_out(surpluses_fen, settled, run.parameters)
    counts.append(issuing.issue(actor, run, "allocation", Book.ALLOCATION, shares))
    ledger.carry_to_grid(run)
    return counts
