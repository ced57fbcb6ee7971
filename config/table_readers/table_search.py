"""Finding a table in a file: which sheet or separator, and which row is the header."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from ..errors import ConfigError, shown
from ..text_files import decode, read_bytes
from .table_headers import Column, resemblance
from .table_rows import Cell, Rows, Sheet, text_sheets, tidy

_ROWS_SEARCHED = 50  # for the header
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def find_header(
    path: Path, columns: Sequence[Column]
) -> tuple[Sheet, tuple[int, list[Cell]], Rows]:
    """The row that names most columns, the required ones first; and the rows under it."""
    required = [column for column in columns if column.required]
    best_score, best, failure = (0, 0), None, None
    for sheet in _sheets(path):
        rows = _filled(sheet.rows)
        top: list[tuple[int, list[Cell]]] = []
        try:
            for row in islice(rows, _ROWS_SEARCHED):
                top.append(row)
        except ConfigError as error:
            # It may be only that this is the wrong separator.
            failure, rows = failure or error, _raising(error)
        for index, (_, cells) in enumerate(top):
            score = (resemblance(cells, required), resemblance(cells, columns))
            if best is not None and best_score[0] == len(required):
                if score[0] == len(required) and sheet.name != best[0].name:
                    raise ConfigError(
                        f"{path}: the sheets {shown(best[0].name)} and {shown(sheet.name)} both "
                        "have this table; put all the rows on one, and hide or delete the other"
                    )
            elif score > best_score:
                best_score, best = score, (sheet, top[index], chain(top[index + 1 :], rows))
    if best is None:
        raise failure or ConfigError(
            f"{path}: no header row was found; start the table with a row that names the columns "
            f"{', '.join(column.name for column in required)}"
        )
    return best


def _raising(error: ConfigError) -> Rows:
    yield from ()
    raise error


def _sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(_ZIP):
        from .workbooks import workbook_sheets

        return workbook_sheets(data, path)
    if data.startswith(_OLD_EXCEL):
        raise ConfigError(
            f"{path}: is an old .xls workbook, or has a password; save it as plain .xlsx or CSV"
        )
    return text_sheets(decode(data, path, "row"), path)


def _filled(rows: Rows) -> Rows:
    for number, cells in rows:
        if any(cells) and any(cells := [tidy(cell) for cell in cells]):
            yield number, cells
