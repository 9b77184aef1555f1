import stat
from pathlib import Path
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from ejiaoyi.accounts import clock, jobs
from ejiaoyi.accounts.actor import Actor
from ejiaoyi.accounts.security.chain import extend_chain, head_of
from ejiaoyi.config import database
from ejiaoyi.config.backups import archive, storage
from ejiaoyi.config.backups.saving import back_up
from ejiaoyi.metering import uploading
from ejiaoyi.metering.models.readings import Reading
from ejiaoyi.metering.models.uploads import Upload
from ejiaoyi.packages.models.stores import Store
from ejiaoyi.settlement.models.statements import Statement
from tests.faults.site_app import NOW
from tests.faults.story import Story, meter_file


@pytest.fixture(scope="module")
def saved(undisturbed, launched, django_db_blocker):
    """A backup of the running site, made while an import is half done."""
    file, market = launched.folder / "saved.zip", undisturbed.story.market
    with django_db_blocker.unblock(), launched.attached(), clock.stopped_at(NOW):
        extend_chain(market)
        head = head_of(market)
        importing = Story(launched)
        with launched.blocking(Reading) as until_blocked:
            importing.upload()
            until_blocked()
            launched.command("backup", file)
        importing.finish()
        statements = list(Statement.objects.filter(market=market).order_by("pk").values())
    return SimpleNamespace(file=file, importing=importing, market=market, head=head, statements=statements)


@pytest.fixture
def target(make_site, database_url, settings, monkeypatch):
    """An empty installation on a database server, which commands called in this process work on."""
    site = make_site(DATABASE_URL=database_url)
    monkeypatch.setenv("EJIAOYI_DATA_DIR", str(site.data_dir))
    settings.DATA_DIR, settings.SEAL_FILE = site.data_dir, str(site.data_dir / "seal.p12")
    with site.attached():
        yield site


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def assert_refused(target, file, cause):
    tables, files = database.tables(), files_in(target.data_dir)
    with pytest.raises(CommandError, match=cause):
        call_command("restore", file)
    assert (database.tables(), files_in(target.data_dir)) == (tables, files)


def rewritten(saved, folder, change):
    """A copy with a true manifest. `change` alters its members, a dict, and its manifest."""
    file = folder / "rewritten.zip"
    with archive.open_verified(saved.file) as source, archive.create(file) as copy:
        members = {name: source.members.read(name) for name in source.manifest.digests}
        copy.manifest.audit_heads = source.manifest.audit_heads
        change(members, copy.manifest)
        for name, content in members.items():
            copy.add(name, ContentFile(content))
    return file


def assert_same_market(saved):
    assert list(Statement.objects.filter(market=saved.market).order_by("pk").values()) == saved.statements
    assert Upload.objects.get(market=saved.market).file.read() == meter_file().read()
    call_command("verify_audit", market=saved.market.code, head=saved.head.digest)


def test_a_restored_site_has_the_same_statements_chain_and_keys(saved, launched, undisturbed, make_site):
    copy = make_site()
    assert f"{saved.market.code}: " in copy.command("restore", saved.file)
    for private in (saved.file, copy.data_dir / "secret-key", copy.data_dir / "seal.p12"):
        assert stat.S_IMODE(private.stat().st_mode) == 0o600
    for key in ("secret-key", "seal.p12"):
        assert (copy.data_dir / key).read_bytes() == (launched.data_dir / key).read_bytes()
    assert copy.postgres.start()
    with copy.attached():
        assert_same_market(saved)
        assert undisturbed.story.settled() == undisturbed.settled
        with pytest.raises(Exception, match="pgtrigger"):
            Statement.objects.update(total_fen=1)

        # The import goes on from where the backup found it.
        upload = Upload.objects.get(market=saved.importing.market)
        assert upload.status == "reading"
        jobs.run_pending()
        with jobs.without_broker():
            uploading.confirm_upload(Actor.of(upload.login), upload)
        jobs.run_pending()
        assert saved.importing.imported()[-1] == undisturbed.imported[-1]


def test_a_market_moves_to_a_server_and_is_backed_up_there(saved, target, tmp_path):
    call_command("restore", saved.file)
    assert_same_market(saved)
    call_command("backup", tmp_path / "again.zip")
    with connection.cursor() as cursor:
        cursor.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    (target.data_dir / "files").rename(tmp_path / "old files")
    call_command("restore", tmp_path / "again.zip")
    assert_same_market(saved)


def test_a_target_that_is_not_empty_is_refused(saved, target):
    default_storage.save("notes/old.txt", ContentFile(b"kept"))
    assert_refused(target, saved.file, "storage is not empty: it holds notes/old.txt")
    (target.data_dir / "seal.p12").write_bytes(b"another")
    assert_refused(target, saved.file, "another key than the backup's")
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE precious (id int)")
    assert_refused(target, saved.file, "database is not empty")


def test_a_damaged_archive_is_refused(saved, target, tmp_path):
    whole, file = saved.file.read_bytes(), tmp_path / "damaged.zip"
    with ZipFile(saved.file) as members:
        dump = members.getinfo(archive.DATABASE)
    inside = dump.header_offset + dump.compress_size // 2
    flipped = whole[:inside] + bytes([whole[inside] ^ 1]) + whole[inside + 1 :]
    for content in (b"", b"not an archive", whole[: len(whole) // 2], whole[:-1], flipped):
        file.write_bytes(content)
        assert_refused(target, file, "is damaged")
    for left_out, changed in ((archive.SEAL, None), (archive.MANIFEST, None), (None, archive.SECRET_KEY)):
        with ZipFile(saved.file) as source, ZipFile(file, "w") as copy:
            for name in set(source.namelist()) - {left_out}:
                copy.writestr(name, b"other" if name == changed else source.read(name))
        assert_refused(target, file, "is damaged")
    assert_refused(target, tmp_path / "absent.zip", "No such file")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda members, _: members.update({archive.DATABASE: members[archive.DATABASE][:-2000]}),
            "pg_restore",
        ),
        (lambda members, _: members.update({"files/../beside": b""}), "outside the documents"),
        (lambda _, manifest: manifest.migrations.append("accounts.9999_later"), "later release"),
        (lambda _, manifest: setattr(manifest, "format", 2), "of format 2"),
    ],
)
def test_a_restore_that_cannot_end_leaves_nothing(saved, target, tmp_path, change, cause):
    assert_refused(target, rewritten(saved, tmp_path, change), cause)


def test_a_killed_restore_can_be_repeated(saved, target):
    with archive.open_verified(saved.file) as source:
        default_storage.save(storage.RESTORING, ContentFile(source.manifest.digests[archive.DATABASE]))
    default_storage.save(source.manifest.documents[0], ContentFile(b"cut o"))
    call_command("restore", saved.file)
    assert list(storage.stored_names()) and not default_storage.exists(storage.RESTORING)
    with ZipFile(saved.file) as members:
        for name in storage.stored_names():
            assert (target.data_dir / "files" / name).read_bytes() == members.read(archive.DOCUMENTS + name)


def test_a_chain_that_lacks_the_saved_head_is_reported(saved, target, tmp_path):
    file = rewritten(
        saved, tmp_path, lambda _, manifest: manifest.audit_heads.update({saved.market.code: "0"})
    )
    with pytest.raises(CommandError, match="does not contain the digest"):
        call_command("restore", file)


def test_checking_an_archive_touches_no_database(saved, make_site):
    site = make_site()
    assert "is intact" in site.command("restore", "--check", saved.file)
    assert not site.data_dir.exists()


def test_a_backup_overwrites_nothing_and_names_a_lost_document(saved, live, tmp_path):
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", saved.file)
    logo = Path(Store.objects.get(market=saved.market).logo.path)
    away = logo.rename(live.folder / "logo")
    try:
        with pytest.raises(CommandError, match=f"lacks 1 document.* such as logos/{logo.name}"):
            call_command("backup", tmp_path / "lacking.zip")
    finally:
        away.rename(logo)
    call_command("restore", tmp_path / "lacking.zip", check=True)


def test_a_backup_starts_again_if_an_import_ends_under_it(saved, live, tmp_path, monkeypatch):
    answers = [[], ["readings/parcels/0/removed.npy"]]
    monkeypatch.setattr(storage, "parcel_names", answers.pop)
    assert (back_up(tmp_path / "second try.zip")[1], answers) == ([], [])


def test_there_is_no_backup_of_nothing(target, tmp_path):
    with pytest.raises(CommandError, match="holds no market"):
        call_command("backup", tmp_path / "nothing.zip")
    assert not files_in(tmp_path)
