"""A file past the limits is refused, within a cap on memory."""

import io
import tracemalloc
import zipfile

import pytest
from openpyxl import Workbook

from vnxsim.config.errors import ConfigError
from vnxsim.config.table_readers.instruments_file import read_instruments

MIB = 1 << 20
HEADER = b"symbol,market,reference\n"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(*rows, before=b""):
    """Its one sheet has this XML for rows."""
    empty, out = io.BytesIO(), io.BytesIO()
    Workbook().save(empty)
    with (
        zipfile.ZipFile(empty) as source,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in set(source.namelist()) - {SHEET}:
            target.writestr(name, source.read(name))
        space = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
        with target.open(SHEET, "w") as sheet:
            for part in (before, b"<worksheet %s><sheetData>" % space, *rows):
                sheet.write(part)
            sheet.write(b"</sheetData></worksheet>")
    return out.getvalue()


def understated():
    """The sheet claims a thousand bytes, in the zip file's directory."""
    data = bytearray(workbook(*[b" " * MIB] * 100))
    entry = data.rindex(b"PK\x01\x02")
    data[entry + 24 : entry + 28] = (1000).to_bytes(4, "little")
    return bytes(data)


CASES = {
    "too many rows": (lambda: HEADER + b"A,HNX,100\n" * 1_000_000, "limit of 100,000 rows"),
    "empty lines": (lambda: HEADER + b"\n" * (8 * MIB), "limit of 100,000 rows"),
    "one long line": (lambda: HEADER + b"," * (8 * MIB), "row 2: is longer than the limit"),
    "unpacks to a lot": (lambda: workbook(*[b" " * MIB] * 100), "more than the limit of 64 MiB"),
    "unpacks to more than it says": (understated, "is damaged"),
    "a long sheet": (lambda: workbook(b"<row><c/></row>" * 200_000), "limit of 100,000 rows"),
    "a wide row": (lambda: workbook(b"<row>", b"<c/>" * MIB, b"</row>"), "limit of 200,000"),
    "entities": (lambda: workbook(before=b'<!DOCTYPE a [<!ENTITY b "c">]>'), "is damaged"),
    "a broken sheet": (lambda: workbook(b"<row><c></row>"), "is damaged"),
    "a cut workbook": (lambda: workbook()[:500], "is damaged"),
    "an old workbook": (lambda: b"\xd0\xcf\x11\xe0" + bytes(500), "old .xls workbook"),
    "a picture": (lambda: b"GIF89a" + bytes(500), "is not a text file"),
}


def refusal_and_peak(path):
    tracemalloc.start()
    try:
        with pytest.raises(ConfigError) as caught:
            read_instruments(path)
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("case", CASES)
def test_a_file_that_cannot_be_a_table_within_the_limits_is_refused(tmp_path, case):
    make, expected = CASES[case]
    path = tmp_path / "table"
    path.write_bytes(make())
    message, peak = refusal_and_peak(path)
    assert message.startswith(f"{path}: ") and expected in message
    assert peak < 96 * MIB


def test_a_file_above_64_mib_is_refused_unread(tmp_path):
    path = tmp_path / "table"
    with path.open("wb") as file:
        file.truncate(64 * MIB + 1)
    message, peak = refusal_and_peak(path)
    assert "larger than the limit of 64 MiB" in message and peak < MIB


def test_the_limit_of_rows_is_exact(tmp_path):
    path = tmp_path / "table"
    path.write_bytes(HEADER + b"".join(b"S%d,HNX,9000\n" % n for n in range(100_000)))
    assert len(read_instruments(path)) == 100_000
    path.write_bytes(path.read_bytes() + b"LAST,HNX,9000")
    with pytest.raises(ConfigError, match="limit of 100,000 rows"):
        read_instruments(path)


def test_a_row_beyond_the_end_of_a_worksheet_is_not_waited_for(tmp_path):
    path = tmp_path / "table"
    path.write_bytes(workbook(b'<row r="2000000000000"><c/></row>'))
    with pytest.raises(ConfigError, match="no header row"):
        read_instruments(path)
