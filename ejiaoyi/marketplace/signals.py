"""What the marketplace asks of, and tells, the apps above it."""

from django.dispatch import Signal

wholesale_commitments = Signal()
"""Sent with `participant` and `month`. Receivers return a list of texts, one for each wholesale contract of
that participant that delivers in or after the month (Retail 27)."""

contract_amended = Signal()
"""Sent with `actor` and `amendment` inside the transaction that changed or ended a retail contract."""
