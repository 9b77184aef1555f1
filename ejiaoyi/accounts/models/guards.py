"""Triggers for `Meta.triggers` that make PostgreSQL itself keep records as they were written."""

import pgtrigger


def append_only() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]


def frozen(*fields: str) -> list[pgtrigger.Trigger]:
    """Rows are never deleted and `fields` never change; a status beside them may."""
    return [
        pgtrigger.ReadOnly(name="frozen_fields", fields=list(fields)),
        pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
    ]
