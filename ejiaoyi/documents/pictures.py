"""Judging an uploaded picture by its content."""

import io
from collections.abc import Sequence
from typing import NamedTuple

_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"


class Picture(NamedTuple):
    format: str
    width: int
    height: int


def whole_picture(content: bytes, formats: Sequence[str]) -> Picture | None:
    """None unless it is a complete file in one of `formats`: `PNG`, `JPEG` or `WEBP`. Nothing is decoded.

    Decoding would prove nothing: importing WeasyPrint makes Pillow accept truncated images, process-wide.
    """
    from PIL import Image

    stream = io.BytesIO(content)
    try:
        with Image.open(stream, formats=list(formats)) as image:
            if content.startswith(_JPEG_START):
                # Opening stops where the picture's data begins, past any thumbnail with an end of its own.
                return Picture("JPEG", *image.size) if content.find(_JPEG_END, stream.tell()) > 0 else None
            image.verify()
            return Picture(str(image.format), *image.size)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
