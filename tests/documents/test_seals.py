import io
import socket
from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from pypdf import PdfWriter

from ejiaoyi.documents import seals
from ejiaoyi.documents.seals import Verdict
from ejiaoyi.rules.refusal import Refusal


@pytest.fixture
def install(settings, tmp_path):
    def run(name="青海电力交易中心", passphrase=""):
        settings.SEAL_FILE, settings.SEAL_PASSPHRASE = tmp_path / f"{name}.p12", passphrase
        seals.create_self_signed(settings.SEAL_FILE, name, passphrase)
        return settings.SEAL_FILE

    return run


@pytest.fixture
def plain():
    writer, output = PdfWriter(), io.BytesIO()
    writer.add_blank_page(595, 842)
    writer.write(output)
    return output.getvalue()


def refusal_code(plain):
    with pytest.raises(Refusal) as refused:
        seals.seal(plain, reason="")
    return refused.value.code


def test_a_sealed_file_verifies_without_any_connection(install, plain, monkeypatch):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *address, **_: attempts.append(address))
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: attempts.append(address))
    assert install(passphrase="口令").stat().st_mode & 0o077 == 0
    sealed = seals.seal(plain, reason="合同 LS-1")
    found = seals.verify(sealed)
    assert (found.genuine, found.signer, found.reason) == (True, "青海电力交易中心", "合同 LS-1")
    assert found.self_signed
    assert b"ETSI.CAdES.detached" in sealed.replace(b"#2E", b".")
    assert attempts == []


def test_a_change_or_an_addition_is_noticed(install, plain):
    install()
    sealed = seals.seal(plain, reason="")
    assert seals.verify(sealed.replace(b"595 842", b"596 842")).verdict is Verdict.ALTERED
    writer, output = PdfWriter(io.BytesIO(sealed), incremental=True), io.BytesIO()
    writer.add_blank_page()
    writer.write(output)
    assert seals.verify(output.getvalue()).verdict is Verdict.ALTERED


def test_another_certificate_counts_only_once_it_is_listed_as_retired(install, plain, settings, tmp_path):
    earlier = pkcs12.load_pkcs12(install("earlier").read_bytes(), None).cert.certificate
    sealed = seals.seal(plain, reason="")
    install("later")
    assert seals.verify(sealed).verdict is Verdict.FOREIGN
    settings.SEAL_RETIRED_FILE = tmp_path / "retired.pem"
    settings.SEAL_RETIRED_FILE.write_bytes(earlier.public_bytes(Encoding.PEM))
    assert seals.verify(sealed).genuine


def test_other_files_get_a_verdict_too(install, plain):
    install()
    files = (plain, b"", b"text", seals.seal(plain, reason="")[:-200])
    assert [seals.verify(file).verdict for file in files] == [Verdict.UNSEALED, *[Verdict.UNREADABLE] * 3]


def test_sealing_is_refused_without_a_usable_certificate(install, plain, settings, monkeypatch):
    settings.SEAL_FILE = None
    assert refusal_code(plain) == "seal_not_configured"
    install(passphrase="right")
    settings.SEAL_PASSPHRASE = "wrong"
    assert refusal_code(plain) == "seal_unreadable"
    monkeypatch.setattr(seals, "SELF_SIGNED_LIFETIME", timedelta(hours=-1))
    install("expired")
    assert refusal_code(plain) == "seal_expired"
