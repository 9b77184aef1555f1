"""The one way that the product says no."""

from typing import Any

from ejiaoyi.rules.articles import Article


class Refusal(Exception):
    """A request that breaks a rule, or input that cannot be used.

    `message` is already translated and may name the `figures` as `%(name)s`. Pass figures as they should be
    read (`format_mwh(room_wh)`), because the API returns them too. `field` names the form field at fault.

        raise Refusal("order_over_cap", _("At most %(room_mwh)s MWh can be ordered."),
                      article=retail(42), field="mwh", room_mwh=format_mwh(room_wh))
    """

    status = 422
    """The HTTP status that it is served with."""

    def __init__(
        self,
        code: str,
        message: object,
        /,
        *,
        article: Article | None = None,
        field: str | None = None,
        **figures: object,
    ) -> None:
        self.code = code
        self.article = article
        self.field = field
        self.figures = {name: str(value) for name, value in figures.items()}
        self.message = str(message) % self.figures if figures else str(message)
        super().__init__(code, self.message)

    def __str__(self) -> str:
        return f"{self.message} ({self.article})" if self.article else self.message

    def as_json(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "message": self.message,
            "article": str(self.article) if self.article else None,
            "figures": self.figures,
            "fields": {self.field: [self.message]} if self.field else {},
        }


class Forbidden(Refusal):
    """The login may not do this at all, whatever it enters."""

    status = 403
