"""The ledger's accounts. There is no pool: each balance has a name and a stated way out (Qinghai 149, 150).

A statement's total is posted to its participant, and each line, the other way round, to the line's account.
"""

from enum import StrEnum

from ejiaoyi.rules.text import _, gettext_noop


class Account(StrEnum):
    PARTICIPANT = "participant"
    """What a participant owes or is owed. Never the account of a line."""
    RETAIL = "retail"
    """Between users and their retailer; nets to zero."""
    FALLBACK = "fallback"
    TRANSITION = "transition"
    """What an account's energy costs more or less while a change to it is not registered (Retail 15)."""
    CONTRACTS = "contracts"
    """Between the two sides of wholesale contracts; nets to zero but for rounding."""
    DEVIATION = "deviation"
    """Energy taken or delivered off contract, including the spot market's."""
    ASSESSMENT = "assessment"
    """Penalties that are charged on top of the energy, such as that for a poor forecast."""
    CONGESTION = "congestion"
    """The difference between a node's price and the reference point's, on contracted energy."""
    TRUE_UP = "true_up"
    COMMISSIONING = "commissioning"
    APPROVED = "approved"
    """Energy bought at a price that the government approved (Yunnan 152)."""
    SURPLUS_SPREAD = "surplus_spread"
    """The spread on surplus priority generation, which its own statements share out (Chongqing 75)."""
    AGGREGATION = "aggregation"
    """Between an aggregator and its resources; nets to zero."""
    TRANSMISSION = "transmission"
    LOSSES = "losses"
    COMPENSATION = "compensation"
    """Paid by one side of a contract to the other; nets to zero."""
    GREEN = "green"
    """Environmental value, between sellers and buyers; nets to zero."""
    GRID = "grid"
    """Balances that the grid company carries in its own bill. Never the account of a line."""

    @property
    def label(self) -> str:
        return _(LABELS[self])


LABELS = {
    Account.PARTICIPANT: gettext_noop("Participants' receivables and payables"),
    Account.RETAIL: gettext_noop("Retail contract clearing"),
    Account.FALLBACK: gettext_noop("Grid supply without a contract"),
    Account.TRANSITION: gettext_noop("Price during a change of account"),
    Account.CONTRACTS: gettext_noop("Wholesale contract clearing"),
    Account.DEVIATION: gettext_noop("Deviation energy balance"),
    Account.ASSESSMENT: gettext_noop("Assessment charges"),
    Account.CONGESTION: gettext_noop("Reference point differences"),
    Account.TRUE_UP: gettext_noop("Metering true-up balance"),
    Account.COMMISSIONING: gettext_noop("Commissioning energy purchases"),
    Account.APPROVED: gettext_noop("Energy at approved prices"),
    Account.SURPLUS_SPREAD: gettext_noop("Spread on surplus priority generation"),
    Account.AGGREGATION: gettext_noop("Aggregation contract clearing"),
    Account.TRANSMISSION: gettext_noop("Transmission charges"),
    Account.LOSSES: gettext_noop("Transmission losses"),
    Account.COMPENSATION: gettext_noop("Compensation between parties"),
    Account.GREEN: gettext_noop("Environmental value clearing"),
    Account.GRID: gettext_noop("Carried by the grid company"),
}
