"""Alerts: each kind is a file of SQL, and its name is the kind."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from ..tables import ColumnType
from .database import LONGEST_SQL, Database, QueryError

SHIPPED = Path(__file__).parent / "alerts"
CAUTION = "An alert is a reason to look, not a finding."
COLUMNS: dict[str, ColumnType] = {
    "kind": "text",
    "time": "time",
    "symbol": "text",
    "account": "text",
    "order_ids": "text",
    "text": "text",
}
_NEEDED = ("time", "symbol", "account", "order_ids", "text")


class Alert(NamedTuple):
    kind: str
    time_ns: int
    symbol: str
    account: str
    order_ids: list[int]
    text: str  # in English, unless another language was asked for and the file has it


def definitions(own: Iterable[Path] = ()) -> dict[str, Path]:
    """The shipped kinds, and those in the user's files or folders, which may replace them."""
    found: dict[str, Path] = {}
    for place in (SHIPPED, *own):
        files = sorted(place.glob("*.sql")) if place.is_dir() else [place]
        if not files:
            raise QueryError(f"{place}: there is no .sql file in this folder")
        found |= {path.stem: path for path in files}
    return found


def find_alerts(
    database: Database, kinds: dict[str, Path] | None = None, language: str = "en"
) -> Iterator[Alert]:
    """In order of time."""
    parts = [
        _part(database, kind, path, language) for kind, path in (kinds or definitions()).items()
    ]
    result = database.run(f"{' UNION ALL '.join(parts)} ORDER BY time, kind, symbol, account, ids")
    for kind, time_ns, symbol, account, ids, text in result.rows:
        if time_ns is None:
            raise QueryError(f"{kind}: one of its alerts has no time")
        order_ids = msgspec.json.decode(ids or "[]", type=list[int])
        yield Alert(kind, time_ns, symbol or "", account or "", order_ids, text or "")


def _part(database: Database, kind: str, path: Path, language: str) -> str:
    try:
        with path.open(encoding="utf-8-sig") as file:
            sql = file.read(LONGEST_SQL + 1)
        columns = database.check(sql)
        if missing := [name for name in _NEEDED if name not in columns]:
            raise QueryError(f"it gives no {', '.join(missing)}; an alert has {', '.join(_NEEDED)}")
        text = f"text_{language}" if f"text_{language}" in columns else "text"
        name = kind.replace("'", "''")
        part = (
            f"(SELECT '{name}' AS kind, time::TIMESTAMPTZ AS time, symbol::VARCHAR AS symbol, "
            "account::VARCHAR AS account, list_sort(list_distinct(order_ids::BIGINT[])) AS ids, "
            f"{text}::VARCHAR FROM (\n{database.without_semicolons(sql)}\n))"
        )
        database.check(part)
    except OSError as error:
        raise QueryError(f"{path}: cannot be read ({error.strerror})") from None
    except UnicodeError:
        raise QueryError(f"{path}: is not text in UTF-8") from None
    except QueryError as error:
        raise QueryError(f"{path}: {error}") from None
    return part
