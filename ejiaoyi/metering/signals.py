from django.dispatch import Signal

readings_changed = Signal()
"""Sent in the transaction that stores readings, once a month, with `actor`, `month`, `participant_ids`,
`corrected_ids` (those of them that had other values before) and `reason`."""

visible_customers = Signal()
"""Asks whose readings `participant` may see besides its own (Qinghai 46).

Each receiver returns a `Q` over readings, built on `account__participant` and `month`, or None.
"""

report_changed = Signal()
"""Sent with `actor` and `changed_date` when a change to an account is reported, or the report retracted."""
