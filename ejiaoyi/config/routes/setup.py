"""The guide that leads a new market's operator to an open storefront."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from ejiaoyi.accounts.access import OPERATOR
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.web import columns as col
from ejiaoyi.accounts.web.routes import Report
from ejiaoyi.config.setup_steps import setup_steps
from ejiaoyi.documents import seals


class Setup(Report):
    slug = "setup"
    heading = _("Open the market")
    access = OPERATOR
    body_template = "config/setup.html"
    columns = [
        col.Table(
            "steps",
            _("Open the market"),
            [
                col.Text("name", "Name"),
                col.Text("title", "Title"),
                col.Text("explanation", "Explanation"),
                col.Flag("is_done", "Done"),
                col.Table("links", "Links", [col.Text("text", "Text"), col.Text("url", "URL")]),
            ],
        ),
        col.Flag("has_issued_seal", "The seal's certificate comes from a certificate authority"),
    ]

    @classmethod
    def offered(cls, actor: Actor, record: Any) -> bool:
        return not all(step.is_done for step in setup_steps(actor))

    def load(self) -> dict[str, Any]:
        steps = list(setup_steps(self.actor))
        return {
            "steps": steps,
            "done": sum(step.is_done for step in steps),
            "has_issued_seal": seals.is_issued(),
        }


ROUTES = [Setup]
