"""What the environment configures, and the data folder that stands in where it configures nothing."""

import os
import secrets
import tempfile
from pathlib import Path

from ejiaoyi.config.postgres import EmbeddedPostgres

PACKAGE_DIR = Path(__file__).resolve().parent.parent


def flag(name: str) -> bool:
    return os.environ.get(name, "").lower() in ("1", "true", "yes")


def listed(name: str) -> list[str]:
    return [item.strip() for item in os.environ.get(name, "").split(",") if item.strip()]


def data_dir() -> Path:
    default = Path("ejiaoyi-data") / ("demo" if flag("EJIAOYI_DEMO") else "market")
    return Path(os.environ.get("EJIAOYI_DATA_DIR") or default).resolve()


def embedded_postgres() -> EmbeddedPostgres:
    return EmbeddedPostgres(data_dir() / "postgres")


def secret_key_file() -> Path:
    return data_dir() / "secret-key"


def secret_key() -> str:
    """Empty until one is configured or made, so that Django refuses to sign anything."""
    file = secret_key_file()
    return os.environ.get("EJIAOYI_SECRET_KEY") or (file.read_text().strip() if file.exists() else "")


def write_private(file: Path, content: bytes) -> None:
    """All or nothing, and readable by its owner alone."""
    file.parent.mkdir(parents=True, exist_ok=True)
    descriptor, draft = tempfile.mkstemp(prefix=f"{file.name}.", dir=file.parent)
    with open(descriptor, "wb") as handle:
        handle.write(content)
        handle.flush()
        os.fsync(descriptor)
    os.replace(draft, file)


def prepare_data_dir() -> None:
    data_dir().mkdir(mode=0o700, parents=True, exist_ok=True)
    if not secret_key():
        write_private(secret_key_file(), secrets.token_urlsafe(50).encode())
