"""The disclosure platform: reading notices, publishing them, and correcting them."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OVERSEERS, PUBLIC
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.participants import Participant
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web import fields, filters
from ejiaoyi.accounts.web.menu import Menu
from ejiaoyi.accounts.web.routes import Action, Download, File, Resource
from ejiaoyi.disclosure import notices
from ejiaoyi.disclosure.models.notices import Audience, Category, Frequency, Notice
from ejiaoyi.disclosure.widgets import LinesInput
from ejiaoyi.rules.periods import add_months, at
from ejiaoyi.rules.refusal import Refusal

MAX_RECIPIENTS = 1000


def _attachment_field() -> forms.FileField:
    return forms.FileField(label=_("Attachment"), required=False, help_text=_("A PDF file."))


class Notices(Resource[Notice]):
    slug = "notices"
    heading = _("Notices and disclosures")
    model = Notice
    access = PUBLIC
    menu = Menu.DISCLOSURE
    rank = 21
    detail_template = "disclosure/notice.html"
    history_for = OVERSEERS
    empty = _("Nothing has been disclosed yet.")
    columns = [
        col.LongText("title", _("Title"), str),
        col.Choice("category", _("Category"), Category),
        col.Text(
            "publisher", _("Disclosed by"), lambda notice: notice.publisher or notice.get_issuer_display()
        ),
        col.Choice("audience", _("Audience"), Audience, good=[Audience.PUBLIC], warn=[Audience.ADDRESSED]),
        col.Instant("published_at", _("Published at")),
    ]
    details = [
        col.LongText("body", _("Full text"), "text"),
        col.Choice("frequency", _("How often it is disclosed"), Frequency),
        col.Flag("has_attachment", _("Attachment"), lambda notice: bool(notice.attachment)),
        col.Link("corrects", _("It corrects"), "earlier"),
        col.Link("correction", _("It is corrected by"), "later"),
        col.Day("sealed_date", _("Sealed from")),
        col.Day("kept_until_date", _("Kept until at least")),
        col.Many(col.Named("recipients", _("Recipients"), "named_recipients")),
    ]
    filters = [
        filters.search("title", "body", "publisher__name"),
        filters.by_choice("category", _("Category"), Category),
        filters.by_choice("audience", _("Audience"), Audience),
        filters.by_month(
            "month",
            _("Month"),
            lambda found, month: found.filter(
                published_at__gte=at(month), published_at__lt=at(add_months(month, 1))
            ),
        ),
        filters.by_id("publisher"),
    ]

    def visible(self) -> QuerySet[Notice]:
        return notices.visible_to(self.actor).select_related("publisher")

    def describe(self, record: Any) -> None:
        record.earlier = self.visible().filter(pk=record.corrects_id).first()
        record.later = self.visible().filter(corrects=record).first()
        # One recipient must not learn who the others are.
        sees_all = self.actor.can(OVERSEERS) or self.actor.acts_for(record.publisher_id)
        is_addressed = record.audience == Audience.ADDRESSED
        record.named_recipients = (
            record.recipients.order_by("pk")[:MAX_RECIPIENTS] if sees_all and is_addressed else None
        )


class _Names(fields.LongTextField):
    """One on each line; in the API, a list."""

    openapi = {"type": "array", "items": {"type": "string"}}

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=200 * MAX_RECIPIENTS, **options)
        self.widget = LinesInput({"rows": 3})


class Publish(Action):
    slug = "new"
    on_list = "notices"
    heading = _("Disclose information")
    intro = _(
        "You answer for its truth, accuracy and completeness. It cannot be changed or removed, only corrected."
    )
    done = _("It is published.")
    access = notices.PUBLISHERS
    tone = "primary"
    title = forms.CharField(label=_("Title"), max_length=200)
    category = fields.ChoiceField(Category, label=_("Category"))
    frequency = fields.ChoiceField(Frequency, label=_("How often it is disclosed"), required=False)
    audience = fields.ChoiceField(
        Audience,
        label=_("Audience"),
        radio=True,
        help_text=_("Public: anyone. Members': everyone in this market. Addressed: only those you name."),
    )
    all_customers = forms.BooleanField(label=_("Address it to all our customers"), required=False)
    recipients = _Names(
        label=_("Recipients"), required=False, help_text=_("A full name or credit code on each line.")
    )
    body = fields.LongTextField(label=_("Full text"), max_length=20_000, rows=10)
    attachment = _attachment_field()
    show_when = dict.fromkeys(("recipients", "all_customers"), ("audience", [Audience.ADDRESSED]))

    def prepare(self) -> None:
        category: Any = self.fields["category"]
        category.choices = [(each.value, each.label) for each in notices.categories_for(self.actor)]
        self.initial["audience"] = Audience.PUBLIC
        if notices.may_address_anyone(self.actor):
            del self.fields["all_customers"]

    def perform(self) -> Notice:
        given = self.cleaned_data
        is_addressed = given["audience"] == Audience.ADDRESSED
        return notices.disclose(
            self.actor,
            **{name: given[name] for name in ("title", "body", "audience", "category", "attachment")},
            frequency=given["frequency"] or Frequency.ONCE,
            # Names given for a wider audience are passed on, to be refused: they may mean that it is private.
            recipient_ids=self._recipients(is_addressed and given.get("all_customers", False)),
        )

    def _recipients(self, everyone: bool) -> list[int]:
        reachable: QuerySet[Participant] = notices.addressees(self.actor)
        if everyone:
            return list(reachable.values_list("pk", flat=True))
        names = {line.strip() for line in self.cleaned_data["recipients"].splitlines()} - {""}
        rows = reachable.filter(Q(name__in=names) | Q(credit_code__in=names)).values_list(
            "pk", "name", "credit_code"
        )
        if unknown := names - {text for _pk, *texts in rows for text in texts}:
            message = gettext("“%(name)s” is not among those whom you can address.")
            raise Refusal("not_your_recipient", message, field="recipients", name=min(unknown)[:100])
        return [pk for pk, *_texts in rows]


class Correct(Action):
    slug = "correct"
    on_record = "notices"
    heading = _("Publish a correction")
    intro = _("It goes to the same readers. The original stays, and points to the correction.")
    done = _("It is published.")
    access = notices.PUBLISHERS
    title = forms.CharField(label=_("Title"), max_length=200)
    body = fields.LongTextField(label=_("Full text"), max_length=20_000, rows=10)
    attachment = _attachment_field()

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return notices.may_correct(actor, record) and not Notice.objects.filter(corrects=record).exists()

    def prepare(self) -> None:
        self.initial.update({"title": str(self.record), "body": self.record.text})

    def perform(self) -> Notice:
        return notices.correct(self.actor, self.record, **self.cleaned_data)


class Attachment(Download):
    slug = "attachment"
    on_record = "notices"
    heading = _("Download the attachment")
    access = PUBLIC
    rank = 10

    @classmethod
    def offered(cls, actor: Actor, record: Notice) -> bool:
        return bool(record.attachment)

    def build(self) -> File:
        if not self.record.attachment:
            raise Refusal("no_attachment", gettext("This notice has no attachment."))
        return File(f"{str(self.record)[:80]}.pdf", self.record.attachment.open("rb"), "application/pdf")


ROUTES = [Notices, Publish, Correct, Attachment]
