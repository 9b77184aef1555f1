"""Restoring an archive into an empty installation, all or nothing.

Documents and keys are written first and removed again on a failure. The database's commit comes last.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from django.conf import settings
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security.chain import verify_chain
from ejiaoyi.config import database, environment
from ejiaoyi.config.backups import archive, storage
from ejiaoyi.config.backups.archive import Archive, BackupError, Manifest
from ejiaoyi.rules.refusal import Refusal


def restore(source: Archive) -> None:
    if unknown := set(source.manifest.migrations) - database.known_migrations():
        raise BackupError(f"A later release made this backup (it has {min(unknown)}). Upgrade first.")
    if tables := database.tables():
        raise BackupError(
            f"The database is not empty: it has {len(tables)} table(s). Restore into a new EJIAOYI_DATA_DIR, "
            "or a new database that has not been migrated."
        )
    keys = _keys_to_write(source)
    _require_no_documents(source.manifest)
    with ExitStack() as undo:
        undo.callback(default_storage.delete, storage.RESTORING)
        default_storage.save(storage.RESTORING, ContentFile(_mark(source.manifest)))
        for name in source.manifest.documents:
            undo.callback(default_storage.delete, name)
            with source.members.open(archive.DOCUMENTS + name) as member:
                if default_storage.save(name, File(member)) != name:
                    raise BackupError(f"The storage would not keep {name} under that name.")
        for path, content in keys.items():
            undo.callback(path.unlink, missing_ok=True)
            environment.write_private(path, content)
        with source.members.open(archive.DATABASE) as dump:
            database.load(dump)
        undo.pop_all()
    default_storage.delete(storage.RESTORING)
    database.analyze()


def review(source: Archive) -> Iterator[str]:
    """After `restore`: verify each audit chain, and say what is left to do."""
    if (
        archive.SECRET_KEY in source
        and source.members.read(archive.SECRET_KEY).decode() != environment.secret_key()
    ):
        yield "EJIAOYI_SECRET_KEY is not the backup's key, so everybody has to log in again."
    if archive.RETIRED_SEALS in source and not settings.SEAL_RETIRED_FILE:
        yield f"Set EJIAOYI_SEAL_RETIRED_FILE={_key_paths()[archive.RETIRED_SEALS]}, for the earlier seals."
    if database.has_pending_migrations():
        yield "An earlier release made this backup. Run `ejiaoyi migrate`, then `ejiaoyi verify_audit`."
        return
    for market in Market.objects.all():
        try:
            head = verify_chain(market, source.manifest.audit_heads.get(market.code, ""))
        except Refusal as refusal:
            raise BackupError(
                f"Everything was restored as it was saved. But in {market.code}: {refusal}"
            ) from None
        yield f"{market.code}: {head.position} audit entries verified"


def _key_paths() -> dict[str, Path]:
    return {
        archive.SECRET_KEY: environment.secret_key_file(),
        archive.SEAL: Path(settings.SEAL_FILE),
        archive.RETIRED_SEALS: Path(settings.SEAL_RETIRED_FILE or settings.DATA_DIR / "retired-seals.pem"),
    }


def _keys_to_write(source: Archive) -> dict[Path, bytes]:
    keys = {path: source.members.read(name) for name, path in _key_paths().items() if name in source}
    for path, content in keys.items():
        if path.exists() and path.read_bytes().strip() != content.strip():
            raise BackupError(f"{path} is another key than the backup's. Move it away first.")
    return {path: content for path, content in keys.items() if not path.exists()}


def _mark(manifest: Manifest) -> bytes:
    return manifest.digests[archive.DATABASE].encode()


def _require_no_documents(manifest: Manifest) -> None:
    """What a killed restore of this same archive left is cleared away."""
    found = set(storage.stored_names())
    leftovers: set[str] = set()
    if default_storage.exists(storage.RESTORING):
        with default_storage.open(storage.RESTORING) as mark:
            leftovers = found & set(manifest.documents) if mark.read() == _mark(manifest) else set()
    if others := found - leftovers:
        raise BackupError(f"The file storage is not empty: it holds {min(others)}. Restore into a new one.")
    for name in (*leftovers, storage.RESTORING):
        default_storage.delete(name)
