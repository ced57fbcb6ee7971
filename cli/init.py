"""`vnxsim init`."""

from pathlib import Path
from string import Template
from typing import Annotated

import typer

from .exits import fail

_TEMPLATES = Path(__file__).parents[1] / "config" / "templates"
_NO_DICTIONARY = """\
# Orders need no dictionary, but market data does: set Y, and give the path of QuickFIX's FIX44.xml.
UseDataDictionary=N
# DataDictionary=FIX44.xml"""

commands = typer.Typer()


@commands.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it is not there.")],
) -> None:
    """Write a configuration to edit, instruments, and settings for a QuickFIX client."""
    contents = {folder / name: content for name, content in _contents().items()}
    written: list[Path] = []
    try:
        if present := [path.name for path in contents if path.exists() or path.is_symlink()]:
            fail(f"{folder}: it already has {', '.join(present)}; choose another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except OSError as error:
        for path in written:
            path.unlink(missing_ok=True)
        fail(f"{folder}: it cannot be written in ({error.strerror}); choose another folder")
    config, _, initiator = written
    print("\n".join(f"Wrote {path}" for path in written))
    print(f'\nStart the exchange:  vnxsim serve --config "{config}" --data "{folder / "data"}"')
    print(f"Then give a QuickFIX initiator {initiator}")


def _contents() -> dict[str, bytes]:
    import time

    from ..config.configuration import SAMPLE_INSTRUMENTS, demonstration
    from ..gateway.quickfix.dictionaries import stock_dictionaries

    def filled(name: str, **values: str) -> bytes:
        text = (_TEMPLATES / name).read_text(encoding="utf-8")
        return Template(text).substitute(values).encode(errors="surrogateescape")

    stock = stock_dictionaries()
    checked = f"UseDataDictionary=Y\nDataDictionary={stock / 'FIX44.xml'}" if stock else None
    start = demonstration(time.time_ns()).settings.clock.start_text
    return {
        "vnxsim.toml": filled("vnxsim.toml", start=start),
        "instruments.csv": SAMPLE_INSTRUMENTS.read_bytes(),
        "quickfix.cfg": filled("quickfix.cfg", dictionary=checked or _NO_DICTIONARY),
    }
