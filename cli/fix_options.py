"""The options of the commands that log on to an exchange."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .exits import fail

if TYPE_CHECKING:
    from ssl import SSLContext

    from ..gateway.wire.versions import Version

Password = Annotated[str, typer.Option(envvar="VNXSIM_PASSWORD", help="The session's password.")]
FixVersion = Annotated[str, typer.Option("--fix-version", help="4.2, 4.4 or 5.0SP2.")]
Target = Annotated[str, typer.Option(help="The exchange's CompID.")]
Tls = Annotated[bool, typer.Option("--tls", help="Connect with TLS.")]
TlsCa = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Connect with TLS, trusting this certificate.")
]


class Engine(StrEnum):
    asyncio = "asyncio"
    quickfix = "quickfix"


def fix_version(written: str) -> "Version":
    from ..gateway.wire.versions import BEGIN_STRINGS

    for version in BEGIN_STRINGS:
        if written.upper() in (version, version.removeprefix("FIX.")):
            return version
    fail(f"--fix-version: {written!r} is not spoken here; choose 4.2, 4.4 or 5.0SP2")


def tls_context(wanted: bool, trusted: Path | None) -> "SSLContext | None":
    import ssl

    try:
        return ssl.create_default_context(cafile=trusted) if wanted or trusted else None
    except OSError as error:
        fail(f"--tls-ca: {trusted} cannot be read as certificates ({error}); give a PEM file")
