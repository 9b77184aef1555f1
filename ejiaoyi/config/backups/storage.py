"""The stored documents, through Django's storage, whatever its backend."""

from collections.abc import Iterator

from django.apps import apps
from django.core.files.storage import default_storage
from django.db.models import FileField

from ejiaoyi.accounts.models.jobs import JobStatus, JobStep, Phase
from ejiaoyi.metering.uploading import ReadFile

RESTORING = "restore-in-progress"
"""Holds the database dump's digest while a restore runs, so that a killed one can be repeated."""


def stored_names(folder: str = "") -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in sorted(files) if folder + name != RESTORING)
    for name in sorted(folders):
        yield from stored_names(f"{folder}{name}/")


def recorded_names() -> Iterator[str]:
    """The documents that records refer to. They are written before their record, and never removed."""
    for model in apps.get_models():
        for field in model._meta.concrete_fields:
            if isinstance(field, FileField):
                yield from filter(None, model._base_manager.values_list(field.name, flat=True).iterator())


def parcel_names() -> list[str]:
    """What imports under way still have to read. These files are removed when their import ends."""
    steps = JobStep.objects.filter(job__type=ReadFile.name, job__status=JobStatus.RUNNING, is_done=False)
    return [str(step.chunk) for step in steps.filter(phase=Phase.CHUNK)]
