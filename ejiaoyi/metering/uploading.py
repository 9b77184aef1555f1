"""A meter file's way in: read and staged by a job, shown, confirmed, then put in force all or nothing."""

from dataclasses import asdict
from datetime import timedelta
from functools import cached_property, partial
from itertools import islice
from pathlib import PurePath
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.accounts import audit
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.jobs import JobType
from ejiaoyi.accounts.locks import locked
from ejiaoyi.accounts.models.jobs import Job
from ejiaoyi.accounts.planning_progress import Reporter
from ejiaoyi.documents.tables.table import check_size
from ejiaoyi.metering import parcels
from ejiaoyi.metering.columns import MeterOptions
from ejiaoyi.metering.files import read_meter_file
from ejiaoyi.metering.matching import Matcher
from ejiaoyi.metering.models.uploads import Upload, UploadStatus
from ejiaoyi.metering.storing import METER_READERS, make_current, stage
from ejiaoyi.metering.summary import Summary
from ejiaoyi.rules.articles import qinghai, retail
from ejiaoyi.rules.refusal import Refusal

PREVIEW_DAYS = 7
_READING_SHARE = 0.85
"""Of the progress bar for planning. The rest is for packing the parcels."""
_NEXT = {
    UploadStatus.READING: (UploadStatus.PREVIEW, UploadStatus.UNCHANGED, UploadStatus.REFUSED),
    UploadStatus.PREVIEW: (UploadStatus.STORING, UploadStatus.READING, UploadStatus.DISCARDED),
    UploadStatus.STORING: (UploadStatus.STORED, UploadStatus.REFUSED),
    UploadStatus.REFUSED: (UploadStatus.READING, UploadStatus.DISCARDED),
    UploadStatus.UNCHANGED: (UploadStatus.READING,),
}
NO_METER_OPTIONS = MeterOptions()


def can_become(upload: Upload, status: UploadStatus) -> bool:
    return status in _NEXT.get(UploadStatus(upload.status), ())


@transaction.atomic
def receive_file(
    actor: Actor, file: File, options: MeterOptions = NO_METER_OPTIONS, direction: str = ""
) -> Upload:
    """Keep the file and start reading it. Nothing counts until `confirm_upload`."""
    actor.require(METER_READERS)
    check_size(file)
    name = PurePath(file.name or "readings").name[-200:]
    upload = Upload(market=actor.market, login=actor.login, name=name, received_at=actor.now)
    upload.file.save(uuid4().hex, file)
    audit.record(actor, gettext_noop("Meter file received"), upload, name=name)
    return _start_reading(actor, upload, options, direction)


@transaction.atomic
def read_again(
    actor: Actor, upload: Upload, options: MeterOptions = NO_METER_OPTIONS, direction: str = ""
) -> Upload:
    """With other options, or after accounts or stored readings have changed."""
    upload = _own(actor, upload)
    if not upload.file:
        raise Refusal("no_file", _("These readings came from no file."))
    audit.change_status(actor, gettext_noop("Meter file read again"), upload, UploadStatus.READING, _NEXT)
    _drop_waiting(upload)
    return _start_reading(actor, upload, options, direction)


def _start_reading(actor: Actor, upload: Upload, options: MeterOptions, direction: str) -> Upload:
    upload.options, upload.summary, upload.error = asdict(options) | {"direction": direction}, {}, None
    upload.job = ReadFile.start(actor, upload)
    upload.save()
    return upload


@transaction.atomic
def confirm_upload(
    actor: Actor, upload: Upload, *, reason: str = "", leave_out_unknown: bool = False
) -> Upload:
    upload = _own(actor, upload)
    summary = Summary(**upload.summary)
    audit.change_status(
        actor, gettext_noop("Readings confirmed"), upload, UploadStatus.STORING, _NEXT, reason=reason
    )
    if summary.left_out and not leave_out_unknown:
        raise Refusal(
            "unknown_accounts",
            _("%(count)s account-months cannot be stored. Agree to leave them out, or mend the file."),
            field="leave_out_unknown",
            count=summary.left_out,
        )
    if summary.corrected and not reason.strip():
        raise Refusal(
            "reason_needed",
            _("This changes %(count)s stored values. Give the reason, which the participants will see."),
            article=actor.cite(retail(85), qinghai(152)),
            field="reason",
            count=summary.changed_values,
        )
    upload.reason, upload.job = reason.strip(), StoreReadings.start(actor, upload)
    upload.save(update_fields=["reason", "job"])
    return upload


@transaction.atomic
def discard_upload(actor: Actor, upload: Upload) -> Upload:
    upload = _own(actor, upload)
    audit.change_status(actor, gettext_noop("Meter file discarded"), upload, UploadStatus.DISCARDED, _NEXT)
    _drop_waiting(upload)
    return upload


def discard_stale_previews(actor: Actor) -> None:
    waiting = Upload.objects.filter(market=actor.market, status=UploadStatus.PREVIEW)
    for upload in waiting.filter(job__started_at__lt=actor.now - timedelta(days=PREVIEW_DAYS)):
        discard_upload(actor, upload)


def _own(actor: Actor, upload: Upload) -> Upload:
    actor.require(METER_READERS)
    actor.require_market(upload.market_id)
    return locked(upload)


def _drop_waiting(upload: Upload) -> None:
    upload.readings.filter(stored_at=None).only("pk").delete()


class _UploadJob:
    job: Job
    actor: Actor

    @cached_property
    def upload(self) -> Upload:
        return Upload.objects.get(pk=self.job.subject_id or 0)

    def failed(self, refusal: Refusal) -> None:
        upload = locked(self.upload)
        audit.change_status(
            self.actor, gettext_noop("Meter file refused"), upload, UploadStatus.REFUSED, _NEXT
        )
        upload.error = refusal.as_json()
        upload.save(update_fields=["error"])
        _drop_waiting(upload)
        transaction.on_commit(partial(parcels.delete_parcels, upload.pk))


class ReadFile(_UploadJob, JobType):
    """One worker reads the file into parcels; any workers stage those against what is stored."""

    name = "metering.read_file"
    title = gettext_noop("Reading a meter file")

    def plan(self) -> list[str]:
        upload, summary, names = self.upload, Summary(), []
        options = dict(upload.options)
        matcher = Matcher(self.actor, options.pop("direction"), summary)
        report = Reporter(self.job)
        with (
            upload.file.open("rb") as file,
            read_meter_file(
                file, upload.name, MeterOptions(**options), lambda share: report(share * _READING_SHARE)
            ) as found,
        ):
            matched = (each for month in found for each in matcher.match(month))
            while readings := list(islice(matched, parcels.PARCEL_SIZE)):
                names.append(parcels.save_parcel(upload.pk, readings))
                packed = min(1, len(names) * parcels.PARCEL_SIZE / len(found))
                report(_READING_SHARE + (1 - _READING_SHARE) * packed)
        summary.accounts, summary.notes = found.accounts, found.notes
        summary.units, summary.steps = list(found.units), list(found.steps)
        upload.summary = summary.as_json()
        upload.save(update_fields=["summary"])
        return names

    def run(self, chunk: str) -> dict[str, Any]:
        summary = Summary()
        stage(self.upload, parcels.load_parcel(chunk), summary)
        return summary.as_json()

    def finish(self, results: list[Any]) -> None:
        upload = locked(self.upload)
        summary = Summary(**upload.summary)
        for result in results:
            summary.add(Summary(**result))
        upload.summary = summary.as_json()
        upload.save(update_fields=["summary"])
        status = UploadStatus.PREVIEW if summary.has_news else UploadStatus.UNCHANGED
        audit.change_status(self.actor, gettext_noop("Meter file read"), upload, status, _NEXT)
        transaction.on_commit(partial(parcels.delete_parcels, upload.pk))


class StoreReadings(_UploadJob, JobType):
    name = "metering.store_readings"
    title = gettext_noop("Storing readings")

    def finish(self, results: list[Any]) -> None:
        audit.change_status(
            self.actor, gettext_noop("Readings stored"), self.upload, UploadStatus.STORED, _NEXT
        )
        make_current(self.actor, self.upload)
