"""The rows of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from ..errors import ConfigError
from ..text_files import LARGEST_FILE_BYTES
from .table_rows import MOST_COLUMNS, MOST_LINES, Cell, Rows, Sheet, count_rows

_MOST_PARTS = 1000
# openpyxl lets go of the XML after each row and each shared string, and holds all the rest.
_RELEASED = re.compile(rb"</(?:\w+:)?(?:row|si)>")
_MOST_TAGS_HELD = 200_000
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_FORMULA = re.compile(rb"</(?:\w+:)?f>")
_UNREAD = ("xl/calcChain", "xl/pivotCache/pivotCacheRecords", "xl/externalLinks/")
_CHUNK_BYTES = 1 << 20
_ROWS_AT_ONCE = 100
# In a number format: text in quotes or after a backslash, padding, and a colour or a locale.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*\]')
_DIGITS = re.compile(r"[0#?][0#?.,]*|General")


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    """The visible worksheets, in the order of their tabs."""
    with _reading(path):
        unpacked, length, has_formulas = _unpack(data, path)
        values = _worksheets(unpacked, results=True)
        formulas = _worksheets(unpacked, results=False) if has_formulas else [None] * len(values)
    return [
        Sheet(sheet.title, "", length, _rows(sheet, twin, path))
        for sheet, twin in zip(values, formulas, strict=True)
        if sheet.sheet_state == "visible"
    ]


@contextmanager
def _reading(path: Path) -> Generator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            yield
    except ConfigError:
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file, and raises any kind
        raise ConfigError(
            f"{path}: is damaged, or is not an Excel workbook; save it again as .xlsx or CSV"
        ) from None


def _unpack(data: bytes, path: Path) -> tuple[bytes, int, bool]:
    """An uncompressed copy within the limits, its longest sheet's rows, and if it has formulas."""
    copy, length, has_formulas = io.BytesIO(), 0, False
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        parts = [part for part in source.infolist() if not part.filename.startswith(_UNREAD)]
        if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > LARGEST_FILE_BYTES:
            raise ConfigError(
                f"{path}: unpacks to more than the limit of {LARGEST_FILE_BYTES >> 20} MiB or "
                f"{_MOST_PARTS:,} parts; copy the table into a new workbook, or save it as CSV"
            )
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            # Only a read of a given length stops at the size that the part claims.
            with source.open(part) as file:
                content = b"".join(iter(lambda: file.read(_CHUNK_BYTES), b""))
            length = max(length, count_rows(_ROW_END.finditer(content), path))
            _check_part(content, path)
            has_formulas |= _FORMULA.search(content) is not None
            target.writestr(part.filename, content)
    return copy.getvalue(), length, has_formulas


def _check_part(content: bytes, path: Path) -> None:
    if b"<!ENTITY" in content:
        raise zipfile.BadZipFile
    ends = [found.end() for found in islice(_RELEASED.finditer(content), MOST_LINES)]
    stretches = zip([0, *ends], [*ends, len(content)], strict=True)
    if any(content.count(b"<", start, end) > _MOST_TAGS_HELD for start, end in stretches):
        raise ConfigError(
            f"{path}: has more than the limit of {_MOST_TAGS_HELD:,} styles or empty cells; copy "
            "the table into a new workbook, or save it as CSV"
        )


def _worksheets(unpacked: bytes, *, results: bool) -> list[Any]:
    book = load_workbook(io.BytesIO(unpacked), read_only=True, data_only=results, keep_links=False)
    sheets: list[Any] = list(book.worksheets)
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state too few rows, which would be dropped
    return sheets


def _rows(sheet: Any, formulas: Any, path: Path) -> Rows:
    written: Iterator[Any] = formulas.iter_rows(values_only=True) if formulas else repeat(())
    rows = enumerate(islice(zip(sheet.iter_rows(), written, strict=False), MOST_LINES), 1)
    filled = ((number, _values(cells, sources)) for number, (cells, sources) in rows if cells)
    while True:
        with _reading(path):
            some = list(islice(filled, _ROWS_AT_ONCE))
        if not some:
            return
        yield from some


def _values(cells: tuple[Any, ...], sources: tuple[object, ...]) -> list[Cell]:
    values = [_value(cell) for cell in cells[:MOST_COLUMNS]]
    # A program that cannot calculate saves a formula with no result, which is not an empty cell.
    for index, source in enumerate(sources[: len(values)]):
        if source is not None and cells[index].value is None and cells[index].data_type == "n":
            values[index] = str(source)
    return values


def _as_shown(number: Decimal, number_format: str) -> Cell:
    """A format's own % multiplies by 100. One in quotes does not, nor does the rest of a pair."""
    if "%" not in number_format and ":" not in number_format:
        return number
    positive = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return f"{(number * 100).normalize():f}%"
    masked = _LITERAL.sub(lambda found: " " * len(found[0]), positive)
    if digits := _DIGITS.search(masked):
        sides = positive[: digits.start()], positive[digits.end() :]
        before, after = (_LITERAL.sub(r"\1\2", side).strip() for side in sides)
        if "%" in before + after:
            return f"{number:f}%"
        if re.fullmatch(r"[0-9.,]+ ?:|: ?[0-9.,]+", before + after):
            return f"{before}{number:f}{after}"
    return number


def _value(cell: Any) -> Cell:
    value: object = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = Decimal(f"{value:.15g}")  # Excel's precision; further digits are noise
        return _as_shown(number, cell.number_format)
    # Excel takes a ratio such as 4:1 or 100:15 for hours and minutes.
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:02g}"
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value.isoformat(" ")
    return value if isinstance(value, date) else str(value)
