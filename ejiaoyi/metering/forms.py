"""Form fields that every upload of a time series shares."""

from django import forms
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.web import fields


def table_field() -> forms.FileField:
    return forms.FileField(label=_("File"), widget=forms.FileInput({"accept": ".csv,.txt,.tsv,.xlsx,.xls"}))


class TableOptionFields(forms.Form):
    """What a person may say about a file that does not say it: the fields of `documents.tables.Options`."""

    time_labels = fields.ChoiceField(
        {"start": _("The start of its interval"), "end": _("The end of its interval")},
        label=_("A time labels"),
        required=False,
    )
    date_order = fields.ChoiceField(
        {"dmy": _("Day, month, year"), "mdy": _("Month, day, year"), "ymd": _("Year, month, day")},
        label=_("Order in dates"),
        required=False,
    )
    decimal = fields.ChoiceField(
        {"point": _("A point: 1,234.5"), "comma": _("A comma: 1.234,5")},
        label=_("Decimal mark"),
        required=False,
    )
