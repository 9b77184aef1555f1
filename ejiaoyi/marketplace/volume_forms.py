"""What the forms that sign volumes have in common."""

from datetime import date
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import Action
from ejiaoyi.marketplace import user_limits
from ejiaoyi.marketplace.volume_entry import VolumesField, as_texts, read_volumes
from ejiaoyi.marketplace.volumes import Schedule
from ejiaoyi.packages import wording
from ejiaoyi.packages.presenting import TERMS
from ejiaoyi.packages.terms import Terms
from ejiaoyi.rules.rulebooks import RETAIL_RULEBOOKS


def signature_field() -> forms.BooleanField:
    return forms.BooleanField(
        label=_("I have read the terms, and sign as my company's legal representative or authorised agent."),
        error_messages={"required": _("Tick the box to sign.")},
    )


def _in_words(record: Any) -> str | None:
    terms = TERMS.value_of(record)
    return render_to_string("marketplace/terms.html", {"rows": wording.describe(terms)}) if terms else None


TERMS_COLUMNS = [TERMS, col.Figure(_("Package terms"), _in_words)]
"""The record's `terms`: as figures in the API, and in plain words on a page."""


class VolumesAction(Action):
    """Takes volumes from the grid, or from an uploaded table, which has precedence."""

    rulebooks = RETAIL_RULEBOOKS
    template = "marketplace/volumes_form.html"
    volumes = VolumesField(label=_("Contract volumes"), required=False)
    file = forms.FileField(
        label=_("Table of volumes"), required=False, help_text=_("CSV or Excel, laid out as in the template.")
    )

    @property
    def terms(self) -> Terms:
        raise NotImplementedError

    def set_grid(self, months: list[date]) -> None:
        grid: Any = self.fields["volumes"]
        grid.set_shape(months, self.terms.time_of_use)
        self.is_one_volume = len(months) == 1 and not self.terms.time_of_use
        self.fields["file"].widget.attrs.update(
            {
                "hx-post": "",
                "hx-encoding": "multipart/form-data",
                "hx-target": "#preview",
                "hx-trigger": "change",
            }
        )

    def entered(self) -> Schedule:
        if upload := self.cleaned_data.get("file"):
            upload.seek(0)
            return read_volumes(upload, upload.name, self.terms.time_of_use)
        return self.cleaned_data.get("volumes") or {}

    def preview(self) -> dict[str, Any]:
        schedule = self.entered()
        uploaded = bool(self.cleaned_data.get("file"))
        fault = next((self.errors[name][0] for name in ("file", "volumes") if name in self.errors), None)
        if uploaded:
            user_limits.require_well_formed(self.terms, schedule, self.fields["volumes"].widget.months)
        return {"uploaded": as_texts(schedule) if uploaded else None, "fault": fault} | self.outlook(schedule)

    def outlook(self, schedule: Schedule) -> dict[str, Any]:
        """What the preview says of the volumes entered so far."""
        raise NotImplementedError
