"""Where the quickfix module keeps its stock dictionaries."""

import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import files, packages_distributions
from importlib.util import find_spec
from pathlib import Path

from ..wire.versions import Version

_SAMPLE = "FIX44.xml"
_DATA_FIELD = re.compile(rb"""<field(?=[^>]*\btype=['"](?:XML)?DATA['"])[^>]*\bnumber=['"](\d+)""")


@cache
def stock_dictionaries() -> Path | None:
    """Their folder; None if quickfix is not installed, or came without them."""
    return next((path.resolve().parent for path in _places() if path.exists()), None)


def _places() -> Iterator[Path]:
    """Builds of the module go by many names, and one made by hand has no distribution at all."""
    module = find_spec("quickfix")
    if module is None or module.origin is None:
        return
    for name in packages_distributions().get("quickfix", ()):
        yield from (Path(file.locate()) for file in files(name) or () if file.name == _SAMPLE)
    for folder in (*Path(module.origin).parents, Path(sys.prefix)):
        yield folder / "share" / "quickfix" / _SAMPLE


def dictionary_settings(version: Version) -> dict[str, str]:
    folder = stock_dictionaries()
    assert folder is not None
    own = str(folder / f"{version.replace('.', '')}.xml")
    if version != "FIX.5.0SP2":
        return {"DataDictionary": own}
    transport = str(folder / "FIXT11.xml")
    return {
        "DefaultApplVerID": version,
        "TransportDataDictionary": transport,
        "AppDataDictionary": own,
    }


@cache
def stock_data_tags(version: Version) -> frozenset[int]:
    """The fields that QuickFIX reads by their length."""
    paths = (path for key, path in dictionary_settings(version).items() if "Dictionary" in key)
    return frozenset(int(n) for path in paths for n in _DATA_FIELD.findall(Path(path).read_bytes()))
