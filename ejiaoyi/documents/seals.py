"""Electronic seals: PAdES signatures with the exchange's certificate. Nothing here contacts a host.

The settings are `SEAL_FILE` (a PKCS#12 file), `SEAL_PASSPHRASE`, and `SEAL_RETIRED_FILE`
(optional: earlier certificates in PEM, so that what they sealed still verifies).
"""

import io
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ejiaoyi.rules.refusal import Refusal

T = TypeVar("T")
FIELD_NAME = "ExchangeSeal"
SELF_SIGNED_LIFETIME = timedelta(days=3650)


class Verdict(StrEnum):
    GENUINE = "genuine"
    ALTERED = "altered"
    FOREIGN = "foreign"
    UNSEALED = "unsealed"
    UNREADABLE = "unreadable"

    @property
    def label(self) -> str:
        return _(_VERDICTS[self])


_VERDICTS = {
    Verdict.GENUINE: gettext_noop("The exchange sealed this file, and it has not been changed since."),
    Verdict.ALTERED: gettext_noop("This file was changed after it was sealed."),
    Verdict.FOREIGN: gettext_noop("This file is signed, but not with the exchange's certificate."),
    Verdict.UNSEALED: gettext_noop("This file carries no electronic seal."),
    Verdict.UNREADABLE: gettext_noop("This file is not a PDF that can be read."),
}


@dataclass(frozen=True)
class Verification:
    """What a file's seal says. Only for a `genuine` one can the details be relied on."""

    verdict: Verdict
    signer: str = ""
    sealed_at: datetime | None = None
    reason: str = ""
    fingerprint: str = ""
    """SHA-256 of the certificate, in hexadecimal."""
    self_signed: bool = False

    @property
    def genuine(self) -> bool:
        return self.verdict is Verdict.GENUINE


def seal(pdf: bytes, *, reason: str, location: str = "") -> bytes:
    """The PDF, signed and certified against any change. `reason` might be the contract's number."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    signer = _signer()
    certificate = signer.signing_cert
    if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
        raise Refusal(
            "seal_expired",
            _("The exchange's seal certificate is valid only from %(first)s to %(last)s."),
            first=certificate.not_valid_before.date(),
            last=certificate.not_valid_after.date(),
        )
    description = signers.PdfSignatureMetadata(
        field_name=FIELD_NAME,
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        reason=reason,
        location=location or None,
        certify=True,
        docmdp_permissions=fields.MDPPerm.NO_CHANGES,
    )
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    output = io.BytesIO()
    _in_own_thread(lambda: signers.sign_pdf(writer, description, signer=signer, output=output))
    return output.getvalue()


def verify(pdf: bytes) -> Verification:
    """Judge any uploaded bytes. A seal is the exchange's when its certificate is the very same."""
    own = _own_fingerprints()
    try:
        return _in_own_thread(lambda: _examine(pdf, own))
    except Exception:
        # A damaged file can fail anywhere in the PDF and ASN.1 parsers, with any kind of error.
        return Verification(Verdict.UNREADABLE)


def is_configured() -> bool:
    file = getattr(settings, "SEAL_FILE", None)
    return file is not None and Path(file).is_file()


def is_issued() -> bool:
    """Whether a seal is installed whose certificate an authority issued, and is not self-signed."""
    try:
        return not _signer().signing_cert.self_issued
    except Refusal:
        return False


def create_self_signed(file: Path, name: str, passphrase: str = "") -> None:
    """Write a new key and certificate as PKCS#12, for a demo or a test. It has no legal force."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import pkcs12

    key = ec.generate_private_key(ec.SECP256R1())
    # A common name holds at most 64 bytes.
    common_name = name.encode()[:64].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    signing_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + SELF_SIGNED_LIFETIME)
        .add_extension(signing_only, critical=True)
        .sign(key, hashes.SHA256())
    )
    encryption = (
        serialization.BestAvailableEncryption(passphrase.encode())
        if passphrase
        else serialization.NoEncryption()
    )
    file.parent.mkdir(parents=True, exist_ok=True)
    with open(file, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as output:
        output.write(pkcs12.serialize_key_and_certificates(b"seal", key, certificate, None, encryption))


def _in_own_thread(work: Callable[[], T]) -> T:
    """pyHanko starts an event loop, which it cannot do in a thread that already runs one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def _signer() -> Any:
    if not is_configured():
        raise Refusal("seal_not_configured", _("The exchange has not yet installed its seal certificate."))
    try:
        return _load(Path(settings.SEAL_FILE).read_bytes(), settings.SEAL_PASSPHRASE or "")
    except (OSError, ValueError) as error:
        raise Refusal(
            "seal_unreadable", _("The exchange's seal certificate cannot be opened. Check its passphrase.")
        ) from error


@lru_cache(maxsize=2)
def _load(content: bytes, passphrase: str) -> Any:
    from pyhanko.sign.signers import SimpleSigner

    return SimpleSigner.load_pkcs12_data(content, (), passphrase.encode() or None)


def _own_fingerprints() -> set[bytes]:
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes

    retired = getattr(settings, "SEAL_RETIRED_FILE", None)
    earlier = x509.load_pem_x509_certificates(Path(retired).read_bytes()) if retired else []
    return {_signer().signing_cert.sha256, *(each.fingerprint(hashes.SHA256()) for each in earlier)}


def _examine(pdf: bytes, own: set[bytes]) -> Verification:
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

    signatures = PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures
    if not signatures:
        return Verification(Verdict.UNSEALED)
    signature = next((each for each in signatures if each.signer_cert.sha256 in own), signatures[0])
    certificate = signature.signer_cert
    verdict = Verdict.FOREIGN
    if certificate.sha256 in own:
        offline = ValidationContext(
            trust_roots=[certificate], allow_fetching=False, moment=certificate.not_valid_before
        )
        status = validate_pdf_signature(signature, offline, offline, skip_diff=True)
        whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
        verdict = Verdict.GENUINE if status.intact and status.valid and whole else Verdict.ALTERED
    return Verification(
        verdict,
        signer=str(certificate.subject.native.get("common_name", certificate.subject.human_friendly)),
        sealed_at=signature.self_reported_timestamp,
        reason=str(signature.sig_object.get("/Reason", "")),
        fingerprint=certificate.sha256.hex(),
        self_signed=certificate.self_issued,
    )
