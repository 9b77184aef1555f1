"""How the apps above `accounts` take part in a participant's entry and exit.

Each is sent inside the operation's transaction with the participant locked, so a receiver that raises a
`Refusal` undoes the whole step.
"""

from typing import Any

from django.dispatch import Signal

from ejiaoyi.accounts.models.participants import Participant

exit_obstacles = Signal()
"""Sent with `actor` and `participant`. Receivers return translated sentences (a list, or None) that say what
blocks a voluntary exit, such as contracts that still run."""

participant_exiting = Signal()
"""Sent just before the status becomes `EXITED`, with `actor` (the system), `participant`, `forced`, `month`
(the first month without it) and `last_resort` (the retailer that the exchange chose for its users, or None
to leave the choice to the receiver). Receivers end its contracts and move its users."""

aggregation_obstacles = Signal()
"""Sent with `actor`, `participant`, `start_month` and `end_month`. Receivers return translated sentences that
say why it cannot join an aggregator for those months, such as a binding to a retailer (Qinghai 16)."""

accounts_declared = Signal()
"""Sent with `actor` and `accounts`, the `DeclaredAccount`s of an applicant. Receivers refuse bad ones."""

participants_entered = Signal()
"""Sent with `actor` and `entries`: pairs of a new member and the `DeclaredAccount`s that it brings."""


def obstacles_from(signal: Signal, **arguments: Any) -> list[str]:
    answers = (answer for _receiver, answer in signal.send(Participant, **arguments))
    return [str(sentence) for answer in answers for sentence in answer or ()]
