"""The four rulebooks that a market can follow. What differs between them is in `parameters`."""

from enum import StrEnum

from ejiaoyi.rules.text import _, gettext_noop


class Rulebook(StrEnum):
    QINGHAI = "qinghai"
    CHONGQING = "chongqing"
    YUNNAN = "yunnan"
    YANGTZE = "yangtze"

    @property
    def label(self) -> str:
        return _(_LABELS[self])


RETAIL_RULEBOOKS = (Rulebook.QINGHAI, Rulebook.CHONGQING, Rulebook.YUNNAN)
_LABELS = {
    Rulebook.QINGHAI: gettext_noop("Qinghai"),
    Rulebook.CHONGQING: gettext_noop("Chongqing"),
    Rulebook.YUNNAN: gettext_noop("Yunnan"),
    Rulebook.YANGTZE: gettext_noop("Yangtze River Delta"),
}
