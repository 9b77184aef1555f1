"""Importing an existing membership."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import REGISTRAR
from ejiaoyi.accounts.membership import importing, member_table, showing
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import Action, Download, File
from ejiaoyi.documents import sheets


class ImportMembers(Action):
    slug = "import"
    on_list = "participants"
    heading = _("Import an existing membership")
    intro = _(
        "A CSV or Excel file laid out like the template, with a row for each supply account or unit. "
        "Members enter at once. One bad row stops the whole file, and those already registered stay as they are."
    )
    access = REGISTRAR
    tone = "primary"
    template = "accounts/linked_action.html"
    file = forms.FileField(label=_("Table of members"))
    check_only = forms.BooleanField(label=_("Only check the file, and import nothing"), required=False)
    result_columns = [
        col.Flag("is_imported", _("Saved to the register")),
        col.Integer("entered", _("New members")),
        col.Integer("accounts", _("Their supply accounts")),
        col.Integer("unchanged", _("Already registered")),
    ]

    def context(self) -> dict[str, Any]:
        return showing.links(self.actor, ["participants.import-template"])

    def perform(self) -> dict[str, Any]:
        upload, check_only = self.cleaned_data["file"], self.cleaned_data["check_only"]
        counts = importing.import_members(self.actor, upload, upload.name, check_only=check_only)
        return {**vars(counts), "is_imported": not check_only}


class ImportTemplate(Download):
    slug = "import-template"
    on_list = "participants"
    heading = _("Template for the import")
    access = REGISTRAR

    def build(self) -> File:
        sheet = sheets.Sheet(
            _("Register of members"), member_table.TEMPLATE_HEADER, member_table.TEMPLATE_ROWS
        )
        return File("members.xlsx", sheets.workbook([sheet]), sheets.XLSX_TYPE)


ROUTES = [ImportMembers, ImportTemplate]
