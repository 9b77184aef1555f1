"""The code that identifies a participant. No Django."""

import re
import unicodedata

from stdnum.cn import ric, uscc

from ejiaoyi.rules.articles import qinghai, retail
from ejiaoyi.rules.refusal import Refusal
from ejiaoyi.rules.text import _


def compact(text: str) -> str:
    """Without the spaces, hyphens, lower case and full-width forms that people type."""
    return re.sub(r"[\s-]", "", unicodedata.normalize("NFKC", text)).upper()


def is_personal(code: str) -> bool:
    return not uscc.is_valid(code) and bool(ric.is_valid(code))


def checked_code(text: str, *, persons_allowed: bool) -> str:
    """A unified social credit code, or a natural person's identity number (Yunnan 18)."""
    code = compact(text)
    if code.isascii() and uscc.is_valid(code):
        return code
    if not (code.isascii() and is_personal(code)):
        raise Refusal(
            "bad_credit_code",
            _(
                "“%(code)s” is not a valid unified social credit code. "
                "It has 18 characters, and the last is a check character. Compare it with the licence."
            ),
            article=qinghai(11),
            field="credit_code",
            code=text[:30],
        )
    if not persons_allowed:
        raise Refusal(
            "legal_person_needed",
            _("Only a user or a plant can register as a natural person."),
            article=retail(10),
            field="credit_code",
        )
    return code


def public_code(code: str) -> str:
    """A company's code is public. A person's is masked."""
    return f"{code[:4]}{'*' * 12}{code[-2:]}" if is_personal(code) else code


def fictional_code(serial: int) -> str:
    """Well formed, with the division code 000000 that no real company has."""
    body = f"91000000M{serial:08d}"
    return body + str(uscc.calc_check_digit(body))


def compact_number(text: str) -> str:
    """A supply account number without spaces and full-width forms, as meter files give it."""
    return "".join(unicodedata.normalize("NFKC", text).split())
