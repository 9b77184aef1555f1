"""The grid company's uploads: the template, the file, its preview, and the confirmation."""

from dataclasses import fields as dataclass_fields
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import CLERK
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.documents import sheets
from ejiaoyi.documents.tables.options import MAX_TEXT_BYTES, MAX_WORKBOOK_BYTES, MIB
from ejiaoyi.metering import figures, queries, uploading
from ejiaoyi.metering.columns import METER_UNITS, MeterOptions
from ejiaoyi.metering.forms import TableOptionFields, table_field
from ejiaoyi.metering.matching import LEFT_OUT_CAUSES
from ejiaoyi.metering.models.uploads import Upload, UploadStatus
from ejiaoyi.metering.packing import Direction
from ejiaoyi.metering.storing import METER_READERS
from ejiaoyi.metering.summary import MAX_EXAMPLES, Summary
from ejiaoyi.metering.visibility import ALL_READINGS
from ejiaoyi.rules.periods import add_months, format_month

_TEMPLATE_ACCOUNTS = 500
_ACCOUNT_MONTH = [col.Code("account", _("Supply account")), col.Text("month", _("Month"))]
_CASE = [*_ACCOUNT_MONTH, col.Choice("direction", _("Direction of energy"), Direction)]


def _found(name: str) -> Any:
    """A part of the summary, left out where it is zero or empty."""
    return lambda upload: upload.summary.get(name) or None


def _period(upload: Upload) -> str | None:
    first, last = upload.summary.get("first_date"), upload.summary.get("last_date")
    return f"{first} – {last}" if first else None


def _intervals(upload: Upload) -> str:
    points = gettext("%(count)s points a day")
    steps = upload.summary.get("steps", ())
    return "; ".join(
        points % {"count": 24 * 60 // step} if step else gettext("Monthly total only") for step in steps
    )


class Uploads(Resource[Upload]):
    slug = "meter-uploads"
    heading = _("Uploads of readings")
    intro = _("A file is read and shown first. Its readings count only once it is confirmed.")
    model = Upload
    access = ALL_READINGS
    menu = Menu.METERING
    menu_for = METER_READERS | CLERK
    rank = 11
    empty = _("No readings have been uploaded yet.")
    template = "metering/uploads.html"
    detail_template = "metering/upload.html"
    columns = [
        col.Text("name", _("File")),
        col.Choice(
            "status",
            _("Status"),
            UploadStatus,
            good=[UploadStatus.STORED],
            warn=[UploadStatus.PREVIEW],
            bad=[UploadStatus.REFUSED],
        ),
        col.Text("period", _("Period covered"), _period),
        col.Integer("accounts", _("Accounts in the file"), _found("accounts")),
        col.Energy("import_mwh", _("Taken from the grid"), _found("import_wh")),
        col.Energy("export_mwh", _("Fed into the grid"), _found("export_wh")),
        col.Instant("received_at", _("Received at")),
    ]
    details = [
        col.Many(col.Text("units", _("Unit in the file"), _found("units"))),
        col.Text("intervals", _("Intervals in the file"), _intervals),
        col.Integer("new", _("Account-months that are new"), _found("new")),
        col.Integer("extended", _("Account-months with added values"), _found("extended")),
        col.Integer("corrected", _("Account-months corrected"), _found("corrected")),
        col.Integer("unchanged", _("Account-months unchanged"), _found("unchanged")),
        col.Integer("left_out", _("Account-months left out"), _found("left_out")),
        col.Integer("changed_values", _("Changed values"), _found("changed_values")),
        col.Integer("missing_hours", _("Missing hours"), _found("missing_hours")),
        col.Integer(
            "over_capacity", _("Loads above the account's capacity"), _found("over_capacity"), on_page=False
        ),
        col.LongText("reason", _("Reason for the correction")),
        col.Many(col.Text("notes", _("How the file was read"), _found("notes"), on_page=False)),
        col.Integer("job", _("Job"), "job_id", on_page=False),
        col.Json("error", _("Cause")),
        col.Table(
            "unknown",
            _("Left out"),
            [
                *_ACCOUNT_MONTH,
                col.Choice(
                    "cause", _("Cause"), lambda: {key: gettext(text) for key, text in LEFT_OUT_CAUSES.items()}
                ),
            ],
            _found("unknown"),
        ),
        col.Table(
            "changes",
            _("Changes to stored readings"),
            [
                *_CASE,
                col.Integer("values", _("Changed values")),
                col.Energy("before_mwh", _("Their sum before"), "before_wh"),
                col.Energy("after_mwh", _("Their sum after"), "after_wh"),
            ],
            _found("changes"),
        ),
        col.Table(
            "peaks",
            _("Loads above the account's capacity"),
            [*_CASE, col.Power("peak_kw", _("Highest load")), col.Power("capacity_kw", _("Capacity"))],
            _found("peaks"),
        ),
        col.Table(
            "mismatches",
            _("Monthly totals that differ from their hours"),
            [
                *_CASE,
                col.Energy("total_mwh", _("Metered total for the month"), "total_wh"),
                col.Energy("hours_mwh", _("Sum of the hours"), "hours_wh"),
            ],
            _found("mismatches"),
        ),
        col.Table(
            "gaps",
            _("Gaps"),
            [
                *_CASE,
                col.Integer("hours", _("Missing hours")),
                col.LongText(
                    "spans", _("Missing period"), lambda row: "\n".join(row["spans"] + ["…"] * row["more"])
                ),
            ],
            _found("gaps"),
        ),
    ]
    filters = [filters.search("name"), filters.by_choice("status", _("Status"), UploadStatus)]

    def visible(self) -> QuerySet[Upload]:
        return Upload.objects.filter(market=self.actor.market).order_by("-pk")

    def list_context(self, records: list[Upload], values: dict[str, Any]) -> dict[str, Any]:
        if not self.actor.can(Template.access):
            return {}
        return {"template_form": Template(self.actor)}

    def detail_context(self, record: Upload) -> dict[str, Any]:
        summary = Summary(**record.summary)
        counts = (
            summary.left_out,
            summary.corrected,
            summary.over_capacity,
            summary.incomplete,
            summary.mismatched,
        )
        return {"found": summary, "most": MAX_EXAMPLES if max(counts) > MAX_EXAMPLES else None}


class _WithOptions(TableOptionFields, Action):
    access = METER_READERS
    unit = fields.ChoiceField(
        {unit: unit for unit in METER_UNITS}, label=_("Unit in the file"), required=False
    )
    account = forms.CharField(
        label=_("Supply account"),
        required=False,
        max_length=40,
        help_text=_("For a file with no account column."),
    )
    direction = fields.ChoiceField(
        Direction,
        label=_("Direction of energy"),
        required=False,
        help_text=_("Otherwise users take energy from the grid, and plants feed it in."),
    )
    field_order = ["unit", "account", "direction"]

    def answers(self) -> tuple[MeterOptions, str]:
        given = {each.name: self.cleaned_data[each.name] for each in dataclass_fields(MeterOptions)}
        return MeterOptions(**given), self.cleaned_data["direction"]


class UploadFile(_WithOptions):
    slug = "upload"
    on_list = "meter-uploads"
    heading = _("Upload readings")
    intro = _("One row for each interval or for each day, with 24, 48 or 96 points; or monthly totals.")
    button = _("Read the file")
    done = _("The file has arrived. Nothing is stored until you confirm it.")
    tone = "primary"
    rank = 10
    file = table_field()
    sections = [
        ("", ["file"]),
        (_("Only where the file does not say"), [*_WithOptions.field_order, *TableOptionFields.base_fields]),
    ]

    def prepare(self) -> None:
        limits = gettext("CSV or TXT up to %(text)s MiB; XLSX or XLS up to %(workbook)s MiB.")
        self.fields["file"].help_text = limits % {
            "text": MAX_TEXT_BYTES // MIB,
            "workbook": MAX_WORKBOOK_BYTES // MIB,
        }

    def perform(self) -> Upload:
        return uploading.receive_file(self.actor, self.cleaned_data["file"], *self.answers())


class ReadAgain(_WithOptions):
    slug = "read-again"
    on_record = "meter-uploads"
    heading = _("Read the file again")
    intro = _("Say what the file does not, or compare it afresh with the accounts and the stored readings.")
    done = _("The file has arrived. Nothing is stored until you confirm it.")

    @classmethod
    def offered(cls, actor: Actor, record: Upload) -> bool:
        return bool(record.file) and uploading.can_become(record, UploadStatus.READING)

    def prepare(self) -> None:
        self.initial.update(self.record.options if self.record else {})

    def perform(self) -> Upload:
        return uploading.read_again(self.actor, self.record, *self.answers())


class ConfirmUpload(Action):
    slug = "confirm"
    on_record = "meter-uploads"
    heading = _("Confirm and store")
    intro = _("All of these readings are stored, or none. Earlier versions are kept.")
    done = _("The readings are confirmed.")
    access = METER_READERS
    tone = "primary"
    rank = 10
    summary = [*Uploads.columns[:6], *Uploads.details[2:9]]
    leave_out_unknown = forms.BooleanField(label=_("Store the rest without what is left out"), required=False)
    reason = fields.LongTextField(
        label=_("Reason for the correction"),
        required=False,
        max_length=500,
        rows=2,
        help_text=_("Needed where stored values change. The participants concerned will see it."),
    )

    @classmethod
    def offered(cls, actor: Actor, record: Upload) -> bool:
        return uploading.can_become(record, UploadStatus.STORING)

    def prepare(self) -> None:
        if self.record and not self.record.summary.get("left_out"):
            self.fields["leave_out_unknown"].widget = forms.HiddenInput()

    def perform(self) -> Upload:
        return uploading.confirm_upload(self.actor, self.record, **self.cleaned_data)


class DiscardUpload(Action):
    slug = "discard"
    on_record = "meter-uploads"
    heading = _("Discard this upload")
    access = METER_READERS
    tone = "danger"
    rank = 90

    @classmethod
    def offered(cls, actor: Actor, record: Upload) -> bool:
        return uploading.can_become(record, UploadStatus.DISCARDED)

    def perform(self) -> Upload:
        return uploading.discard_upload(self.actor, self.record)


class OriginalFile(Download):
    slug = "file"
    on_record = "meter-uploads"
    heading = _("Download the original file")
    access = ALL_READINGS

    @classmethod
    def offered(cls, actor: Actor, record: Upload) -> bool:
        return bool(record.file)

    def build(self) -> File:
        if not self.record.file:
            raise Http404
        return File(self.record.name, self.record.file.open("rb"))


class Template(Download):
    slug = "template"
    on_list = "meter-uploads"
    heading = _("Download a template")
    intro = _("It lists the first 500 accounts that lack readings for the month.")
    access = METER_READERS
    month = fields.MonthField(label=_("Month"))
    direction = fields.ChoiceField(Direction, label=_("Direction of energy"), initial=Direction.IMPORT.value)
    points = fields.ChoiceField(
        {**{count: count for count in figures.TEMPLATE_POINTS}, "month": _("Monthly total only")},
        label=_("Intervals in the file"),
        initial="24",
    )

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        """Its form is above the list, since a button could not ask for the month."""
        return False

    def prepare(self) -> None:
        self.initial["month"] = add_months(self.actor.month, -1)

    def build(self) -> File:
        month, direction = self.cleaned_data["month"], Direction(self.cleaned_data["direction"])
        accounts = queries.unread_accounts(self.actor.market, month).filter(
            participant__kind__in=queries.EXPECTED_KINDS[direction]
        )
        numbers = accounts.order_by("number").values_list("number", flat=True)[:_TEMPLATE_ACCOUNTS]
        content = figures.template_workbook(numbers, month, direction, self.cleaned_data["points"])
        return File(f"readings-{format_month(month)}-{direction}.xlsx", content, sheets.XLSX_TYPE)


ROUTES = [Uploads, UploadFile, ReadAgain, ConfirmUpload, DiscardUpload, OriginalFile, Template]
