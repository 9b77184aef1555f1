"""Documents that come with an application, a bond or an objection: checked by content, stored by digest."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import IO

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.models.applications import Attachment, Paper
from ejiaoyi.documents.pictures import whole_picture
from ejiaoyi.rules.refusal import Refusal

MAX_MEGABYTES = 10
MAX_BYTES = MAX_MEGABYTES * 2**20
MAX_PIXELS = 100_000_000
_SUFFIXES = {"application/pdf": "pdf", "image/png": "png", "image/jpeg": "jpg"}


@dataclass(frozen=True)
class Document:
    paper: Paper
    name: str
    media_type: str
    content: bytes


def read_document(paper: Paper, file: IO[bytes], name: str, field: str | None = None) -> Document:
    """A whole PDF, PNG or JPEG. Its name gets the ending of what it really is."""
    content = file.read(MAX_BYTES + 1)
    stem = re.sub(r"\.\w{1,5}$", "", re.split(r"[/\\]", name)[-1])
    stem = "".join(filter(str.isprintable, stem)).strip(". ")[:100] or paper.value
    if len(content) > MAX_BYTES:
        raise Refusal(
            "document_too_large",
            _("“%(name)s” is larger than %(limit)s MB."),
            field=field,
            name=stem,
            limit=MAX_MEGABYTES,
        )
    media_type = _media_type(content)
    if media_type is None:
        raise Refusal(
            "document_unreadable",
            _("“%(name)s” is not a complete PDF, PNG or JPEG file. Scan or export it again."),
            field=field,
            name=stem,
        )
    return Document(paper, f"{stem}.{_SUFFIXES[media_type]}", media_type, content)


def is_whole_pdf(content: bytes) -> bool:
    return content.startswith(b"%PDF-") and b"%%EOF" in content[-2048:]


def _media_type(content: bytes) -> str | None:
    if is_whole_pdf(content):
        return "application/pdf"
    picture = whole_picture(content, ("PNG", "JPEG"))
    return (
        f"image/{picture.format.lower()}"
        if picture and picture.width * picture.height <= MAX_PIXELS
        else None
    )


def attach(actor: Actor, documents: Iterable[Document], reader_id: int | None, **owner: Model) -> None:
    """Keep `documents` with their `application=`, `bond=` or `objection=`, for the participant `reader_id`.

    Files are named by their digest, so one left behind by a failed transaction is used by the next attempt.
    """
    for document in documents:
        digest = hashlib.sha256(document.content).hexdigest()
        path = f"attachments/{digest[:2]}/{digest}"
        if not (default_storage.exists(path) and default_storage.size(path) == len(document.content)):
            path = default_storage.save(path, ContentFile(document.content))
        Attachment.objects.create(
            market=actor.market,
            participant_id=reader_id,
            paper=document.paper,
            name=document.name,
            media_type=document.media_type,
            size_bytes=len(document.content),
            sha256=digest,
            file=path,
            uploaded_at=actor.now,
            **owner,
        )


def attachments_for(actor: Actor) -> QuerySet[Attachment]:
    return actor.scope(Attachment.objects.order_by("pk"), "participant")
