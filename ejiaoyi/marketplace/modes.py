"""How a user buys in a month, given its choices and contracts (Retail 13, 14, 83). Pure."""

from collections.abc import Sequence
from datetime import date

Choices = Sequence[tuple[date, str]]
"""(first month, mode) in the order chosen, which is also the order of the months."""


def chosen_mode(entered_as_wholesale: bool, choices: Choices, month: date) -> str:
    first = "wholesale" if entered_as_wholesale else "retail"
    return next((mode for start, mode in reversed(choices) if start <= month), first)


def has_bought_wholesale(entered_as_wholesale: bool, choices: Choices, month: date) -> bool:
    """Whether the user was a wholesale user at some time up to `month`."""
    return entered_as_wholesale or any(
        chosen_mode(False, choices, start) == "wholesale" for start, _mode in choices if start <= month
    )
