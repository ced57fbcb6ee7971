"""`ready.json`, which tells other programs that an exchange is listening, and where."""

import json
from collections.abc import Generator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from .exits import fail


def ready_file(data: Path) -> Path:
    return data / "ready.json"


@contextmanager
def announced(data: Path, fix_port: int, http_port: int | None) -> Generator[None]:
    """The file appears whole, and is gone again afterwards."""
    from ..journal.disk import Disk
    from ..journal.layout import JournalError

    try:
        with Disk().whole_file(ready_file(data)) as file:
            file.write(json.dumps({"fix_port": fix_port, "http_port": http_port}).encode())
    except OSError as error:
        raise JournalError(
            f"{ready_file(data)}: cannot be written ({error.strerror}); give another --data"
        ) from None
    try:
        yield
    finally:
        ready_file(data).unlink(missing_ok=True)


def announced_port(data: Path, key: Literal["fix_port", "http_port"]) -> int:
    from ..journal.lock import is_held

    try:
        port = int(json.loads(ready_file(data).read_bytes())[key])
    except (OSError, ValueError, LookupError, TypeError):
        fail(
            f"{ready_file(data)}: no exchange has announced its {key} here; "
            "start `vnxsim serve` with this --data, or give --port"
        )
    if not is_held(data):
        fail(
            f"{ready_file(data)} is stale: the exchange that wrote it is no longer running, and "
            f"port {port} may now be another's; start `vnxsim serve` with this --data"
        )
    return port
