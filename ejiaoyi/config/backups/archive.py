"""The archive: a ZIP file whose `manifest.json` gives the SHA-256 of every other member."""

import hashlib
import json
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

FORMAT = 1
MANIFEST = "manifest.json"
DATABASE = "database.dump"
DOCUMENTS = "files/"
SECRET_KEY = "keys/secret-key"
SEAL = "keys/seal.p12"
RETIRED_SEALS = "keys/retired-seals.pem"
_BLOCK_BYTES = 1 << 20


class BackupError(Exception):
    pass


@dataclass
class Manifest:
    format: int = FORMAT
    made_at: str = ""
    migrations: list[str] = field(default_factory=list)
    audit_heads: dict[str, str] = field(default_factory=dict)
    """The last digest of each market's chain, by the market's code."""
    digests: dict[str, str] = field(default_factory=dict)

    @property
    def documents(self) -> list[str]:
        return [name.removeprefix(DOCUMENTS) for name in self.digests if name.startswith(DOCUMENTS)]


@dataclass(frozen=True)
class Archive:
    members: ZipFile
    manifest: Manifest

    def __contains__(self, name: str) -> bool:
        return name in self.manifest.digests

    def add(self, name: str, source: IO[bytes]) -> None:
        digest = hashlib.sha256()
        with self.members.open(name, "w", force_zip64=True) as member:
            while block := source.read(_BLOCK_BYTES):
                digest.update(block)
                member.write(block)
        self.manifest.digests[name] = digest.hexdigest()


@contextmanager
def create(path: Path) -> Iterator[Archive]:
    """The file appears under its name only when it is complete, and only its owner can read it."""
    if path.exists():
        raise BackupError(f"{path} exists already. Name a new file.")
    if not path.parent.is_dir():
        raise BackupError(f"There is no folder {path.parent}.")
    descriptor, draft = tempfile.mkstemp(prefix=f"{path.name}.", suffix=".partial", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as members:
                archive = Archive(members, Manifest())
                yield archive
                members.writestr(MANIFEST, json.dumps(asdict(archive.manifest), indent=1))
            file.flush()
            os.fsync(descriptor)
        os.rename(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


@contextmanager
def open_verified(path: Path) -> Iterator[Archive]:
    """Reads every byte first, and refuses an archive that differs from its manifest."""
    with path.open("rb") as file:
        try:
            members = ZipFile(file)
            manifest = _verify(members)
        except (
            BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            LookupError,
            TypeError,
            ValueError,
        ) as error:
            raise BackupError(f"{path} is damaged, or is not a backup of ejiaoyi: {error}") from None
        yield Archive(members, manifest)


def _verify(members: ZipFile) -> Manifest:
    described = json.loads(members.read(MANIFEST))
    if described["format"] != FORMAT:
        raise BackupError(f"The archive is of format {described['format']}; this release reads {FORMAT}.")
    manifest = Manifest(**described)
    if odd := set(members.namelist()) ^ {MANIFEST, DATABASE, *manifest.digests}:
        raise ValueError(f"{min(odd)} is missing or does not belong")
    for name in manifest.documents:
        if name.startswith("/") or ".." in PurePosixPath(name).parts:
            raise ValueError(f"{name} lies outside the documents' folder")
    for name in {DATABASE, *manifest.digests}:
        digest = hashlib.sha256()
        with members.open(name) as member:
            while block := member.read(_BLOCK_BYTES):
                digest.update(block)
        if digest.hexdigest() != manifest.digests[name]:
            raise ValueError(f"{name} has changed")
    return manifest
