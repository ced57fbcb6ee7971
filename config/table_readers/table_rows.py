"""The rows of a CSV file, before anything is known of their meaning."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..errors import ConfigError

MOST_ROWS = 100_000
MOST_LINES = 1_048_576  # empty ones included: all that a worksheet has
MOST_COLUMNS = 256
_LONGEST_LINE = 65_536
_SEPARATORS = ",;\t|"
_LINE = re.compile(r".*\n|.+")
_FILLED_LINE = re.compile(r"\w.*")
_TITLE_ROWS = 1000
_END = "\0"  # no text has it
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # from East Asian keyboards
_AS_TEXT = re.compile(r'="(.*)"|\'(.*?)\'?')  # how a spreadsheet is told to leave a value alone

# A workbook's numbers and dates keep their type, which leaves no doubt about their separators.
Cell = str | Decimal | date
Rows = Iterator[tuple[int, list[Cell]]]  # each with the number that an editor shows


class Sheet(NamedTuple):
    """One way to read a file: a worksheet, or its text cut at one kind of separator."""

    name: str
    separator: str
    length: int  # counted quickly, so that too long a table is refused before it is read
    rows: Rows


def tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str) or not cell:
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE).translate(_FULL_WIDTH))
    cell = cell.strip()
    if cell[:1] in "='" and (marked := _AS_TEXT.fullmatch(cell)):
        return (marked[1] or marked[2] or "").strip()
    return cell


def count_rows(rows: Iterator[object], path: Path) -> int:
    """Refuses more than a table and its titles can have."""
    count = sum(1 for _ in islice(rows, MOST_ROWS + _TITLE_ROWS))
    if count == MOST_ROWS + _TITLE_ROWS:
        raise too_many_rows(path)
    return count


def too_many_rows(path: Path) -> ConfigError:
    return ConfigError(
        f"{path}: has more than the limit of {MOST_ROWS:,} rows; remove those that are not needed"
    )


def text_sheets(text: str, path: Path) -> list[Sheet]:
    if text.count("\n") > MOST_LINES:
        raise too_many_rows(path)
    length = count_rows(_FILLED_LINE.finditer(text), path)
    return [Sheet("", each, length, _rows(text, each, path)) for each in _SEPARATORS]


def _rows(text: str, separator: str, path: Path) -> Rows:
    number = 1
    row_length = 0

    def lines() -> Iterator[str]:
        nonlocal row_length
        for line in _LINE.finditer(text):
            is_comment = not row_length and text.startswith("# ", line.start())
            row_length += line.end() - line.start()
            if row_length > _LONGEST_LINE:
                raise ConfigError(
                    f"{path}: row {number}: is longer than the limit of {_LONGEST_LINE:,} "
                    'characters; look for a quote (") that is not closed, or shorten it'
                )
            yield line[0].replace('"', "") if is_comment else line[0]

    # A quote left open swallows the end mark, which is how it is noticed.
    reader = csv.reader(chain(lines(), [_END]), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if cells == [_END]:
            return
        if cells and cells[-1].endswith(_END):
            break
        yield number, list(cells[:MOST_COLUMNS])
        number, row_length = reader.line_num + 1, 0
    raise ConfigError(f'{path}: row {number}: a quote (") is never closed; close it or remove it')
