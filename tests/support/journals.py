"""Looking into journals, and tampering with them."""

import shutil

from typer.testing import CliRunner

from vnxsim.cli.audit.commands import commands
from vnxsim.journal import layout
from vnxsim.journal.disk import Disk
from vnxsim.journal.scanner import Scanner
from vnxsim.journal.writer import Writer


def audit(*arguments):
    """One of the audit commands, run in this process."""
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def records(data):
    return list(Scanner(data))


def last_segment(data):
    return layout.segment_path(data, layout.segments(data)[-1])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flip(path, offset, bits=0xFF):
    with path.open("r+b") as file:
        file.seek(offset)
        byte = file.read(1)[0]
        file.seek(offset)
        file.write(bytes([byte ^ bits]))


def rewrite(data, edit):
    """Write the journal anew with a sound chain. `edit` gives the entries to put for each one."""
    payloads = [record.decode() for record in Scanner(data)]
    shutil.rmtree(data)
    writer = Writer(data, layout.START, Disk(), fsync=False)
    for payload in payloads:
        entries = [new for entry in payload.entries for new in edit(entry)]
        writer.append(payload.wall_ns, payload.time_ns, entries)
    writer.close()


def as_sent(text):
    """Text as the test clients send it: its UTF-8, a character for each byte."""
    return text.encode().decode("latin-1")
