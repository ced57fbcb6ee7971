"""Writing an audit table as CSV, JSON Lines, Parquet or a FIX log."""

import codecs
import csv
import importlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import groupby, islice
from typing import Any, BinaryIO

import msgspec

from ..journal.text import printable, readable_message
from ..rules.times import date_of, midnight_ns, to_datetime
from .details import as_number
from .tables import ColumnType, Row

Columns = Mapping[str, ColumnType]
Writer = Callable[[Columns, Iterable[Row], BinaryIO], None]
_Conversions = Mapping[ColumnType, Callable[[Any], object]]

_ROWS_PER_GROUP = 16_384
# Where a spreadsheet would see a formula: at the start of a cell, and after a semicolon, at which
# one set to Vietnamese splits its cells.
_FORMULA = re.compile(r"(^|[;\n])(?=[\s\"]*[=+\-@])")


class ExportError(Exception):
    """The export cannot be made; the message says why."""


def write_csv(columns: Columns, rows: Iterable[Row], file: BinaryIO) -> None:
    conversions: _Conversions = {
        "text": _cell,
        "time": _time,
        "json": lambda details: _cell(_json(details)),
        "fix": lambda raw: _cell(readable_message(raw)),
    }
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
    writer.writerow(map(_cell, columns))  # a query can make a heading of a client's text
    writer.writerows(_converted(columns, rows, conversions))


def write_jsonl(columns: Columns, rows: Iterable[Row], file: BinaryIO) -> None:
    encode = msgspec.json.Encoder().encode
    conversions: _Conversions = {
        "price": as_number,
        "points": as_number,
        "time": _time,
        "fix": _exact_message,
    }
    for row in _converted(columns, rows, conversions):
        file.write(encode(dict(zip(columns, row, strict=True))) + b"\n")


def write_fix(_: Columns, rows: Iterable[Row], file: BinaryIO) -> None:
    """The bytes of one message on each line, so a line break inside a message is escaped."""
    for row in rows:
        file.write(row[-1].replace(b"\r", rb"\r").replace(b"\n", rb"\n") + b"\n")


def write_parquet(columns: Columns, rows: Iterable[Row], file: BinaryIO) -> None:
    """A price in points goes in NAME_points, after the other columns."""
    arrow = _from_pyarrow("pyarrow")
    types = {
        "integer": arrow.int64(),
        "price": arrow.int64(),
        "points": arrow.decimal128(18, 2),
        "total": arrow.decimal128(38),
        "time": arrow.timestamp("us", "Asia/Ho_Chi_Minh"),
        "date": arrow.date32(),
    }
    prices = {at: name for at, name in enumerate(columns) if columns[name] == "price"}
    kinds = {**columns, **{f"{name}_points": "points" for name in prices.values()}}
    schema = arrow.schema((name, types.get(kind, arrow.string())) for name, kind in kinds.items())
    conversions: _Conversions = {
        "time": lambda time_ns: time_ns // 1000,
        "json": _json,
        "fix": _exact_message,
    }
    converted = _converted(columns, rows, conversions)
    with _from_pyarrow("pyarrow.parquet").ParquetWriter(file, schema) as writer:
        while group := list(islice(converted, _ROWS_PER_GROUP)):
            values: list[Iterable[Any]] = list(zip(*group, strict=True))
            for at in prices:
                values.append([None if type(each) is int else each for each in values[at]])
                values[at] = [each if type(each) is int else None for each in values[at]]
            writer.write_batch(arrow.record_batch(values, schema=schema))


def by_day(columns: Columns, rows: Iterable[Row]) -> Iterator[tuple[date, Columns, Iterable[Row]]]:
    """Each day's rows. A partition's name gives its date, so that is not a column as well."""
    if next(iter(columns)) == "date":
        others = dict(islice(columns.items(), 1, None))
        for day, group in groupby(rows, lambda row: row[0]):
            yield day, others, (row[1:] for row in group)
    else:
        at = list(columns).index("time")
        for start_ns, group in groupby(rows, lambda row: midnight_ns(row[at])):
            yield date_of(start_ns), columns, group


def _from_pyarrow(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ExportError(
            "--format parquet: pyarrow is not installed; "
            'run `pip install ".[parquet]"` in the vnxsim checkout'
        ) from None


WRITERS: dict[str, Writer] = {
    "csv": write_csv,
    "jsonl": write_jsonl,
    "parquet": write_parquet,
    "fix": write_fix,
}


def _converted(
    columns: Columns, rows: Iterable[Row], conversions: _Conversions
) -> Iterator[list[Any]]:
    places = [(at, conversions[k]) for at, k in enumerate(columns.values()) if k in conversions]
    for row in rows:
        values = list(row)
        for at, convert in places:
            if values[at] is not None:
                values[at] = convert(values[at])
        yield values


def _cell(text: str) -> str:
    if text.isalnum():
        return text
    guarded = _FORMULA.sub(r"\1'", text)
    return guarded if guarded.isprintable() else "\n".join(map(printable, guarded.split("\n")))


@lru_cache(maxsize=4)
def _time(time_ns: int) -> str:
    return to_datetime(time_ns).isoformat(timespec="milliseconds") + "+07:00"


def _json(details: object) -> str:
    return msgspec.json.encode(details).decode()


def _exact_message(raw: bytes) -> str:
    return readable_message(raw, "\x01")
