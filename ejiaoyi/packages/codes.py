"""Package codes (Retail 56), such as `BZ-A-QHLNSD-2027-C-001`."""

from ejiaoyi.packages.terms import Catalogue, Cycle, Pricing, Terms
from ejiaoyi.rules.articles import retail
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _

LAST_SERIAL = 999
_CATALOGUES = {Catalogue.STANDARD: "BZ", Catalogue.CUSTOM: "DZ", Catalogue.MICRO: "WL", Catalogue.GREEN: "GR"}
KIND_LETTERS = {Pricing.FEE: "A", Pricing.SHARE: "B"}


def stem(terms: Terms, abbreviation: str) -> str:
    """The code without its serial. `abbreviation` is the store's four letters."""
    period = {
        Cycle.ANNUAL: f"{terms.first_month:%Y}",
        Cycle.MULTI_MONTH: f"{terms.first_month:%Y%m}T{terms.last_month:%m}",
        Cycle.MONTHLY: f"{terms.first_month:%Y%m}",
    }[terms.cycle]
    timing = "F" if terms.time_of_use else "C"
    return f"{_CATALOGUES[terms.catalogue]}-{KIND_LETTERS[terms.pricing]}-{abbreviation}SD-{period}-{timing}"


def code(stem: str, serial: int) -> str:
    if serial > LAST_SERIAL:
        raise Refusal(
            "serials_used_up",
            _("All serial numbers of %(stem)s have been used."),
            article=retail(56),
            stem=stem,
        )
    return f"{stem}-{serial:03}"
