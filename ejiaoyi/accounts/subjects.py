"""Pointing at any record by its type and id, as audit entries, messages and jobs do."""

from typing import Any

from django.apps import apps
from django.db.models import Model


def reference(subject: Model | None) -> dict[str, Any]:
    if subject is None:
        return {"subject_type": "", "subject_id": None}
    return {"subject_type": subject._meta.label_lower, "subject_id": subject.pk}


def resolve(subject_type: str, subject_id: int | None) -> Model | None:
    if not subject_type:
        return None
    found: Model | None = apps.get_model(subject_type)._default_manager.filter(pk=subject_id).first()
    return found
