"""Backing up a site while it runs. Nothing is locked, and the archive shows one instant."""

from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage

from ejiaoyi.accounts.models.markets import Market
from ejiaoyi.accounts.security.chain import head_of
from ejiaoyi.config import database, environment
from ejiaoyi.config.backups import archive, storage
from ejiaoyi.config.backups.archive import Archive, BackupError, Manifest

SNAPSHOT_TRIES = 5


def back_up(path: Path) -> tuple[Manifest, list[str]]:
    """Write the archive. Also gives the documents that records refer to and the storage has lost."""
    if Market._meta.db_table not in database.tables():
        raise BackupError("This database holds no market. Check EJIAOYI_DATA_DIR and DATABASE_URL.")
    with archive.create(path) as target:
        needed = _add_database(target)
        # Listed after the snapshot, the storage holds at least what the snapshot refers to.
        for name in storage.stored_names():
            _add_document(target, name)
        _add_keys(target)
    return target.manifest, sorted(needed - set(target.manifest.documents))


def _add_database(target: Archive) -> set[str]:
    """Gives the names of the documents that the dump refers to."""
    # Between installing a release and migrating, the models do not fit the tables.
    fits_models, manifest = not database.has_pending_migrations(), target.manifest
    tries_left = SNAPSHOT_TRIES
    while True:
        tries_left -= 1
        with database.snapshot() as snapshot:
            parcels = storage.parcel_names() if fits_models else []
            if not all(_add_document(target, name) for name in parcels) and tries_left:
                continue  # An import has ended since the snapshot; a later one will not need its files.
            manifest.made_at = datetime.now(UTC).isoformat(timespec="seconds")
            manifest.migrations = sorted(database.applied_migrations())
            with database.dump(snapshot) as stream:
                target.add(archive.DATABASE, stream)
            if not fits_models:
                return set()
            manifest.audit_heads = {market.code: head_of(market).digest for market in Market.objects.all()}
            return {*parcels, *storage.recorded_names()}


def _add_document(target: Archive, name: str) -> bool:
    """False where there is no such file any more."""
    if archive.DOCUMENTS + name not in target:
        try:
            file = default_storage.open(name)
        except FileNotFoundError:
            return False
        with file:
            target.add(archive.DOCUMENTS + name, file)
    return True


def _add_keys(target: Archive) -> None:
    if secret := environment.secret_key():
        target.add(archive.SECRET_KEY, BytesIO(secret.encode()))
    for name, path in (
        (archive.SEAL, settings.SEAL_FILE),
        (archive.RETIRED_SEALS, settings.SEAL_RETIRED_FILE),
    ):
        if path and Path(path).exists():
            target.add(name, BytesIO(Path(path).read_bytes()))
