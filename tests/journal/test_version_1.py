"""A journal of the first format must open for ever, and the docs must tell the truth about it."""

import re
import shlex
import shutil
from pathlib import Path
from typing import get_args

import msgspec
import pytest

from support.files import ROOT
from support.journals import audit, flip
from support.random_flow import RULEBOOKS
from support.rig import WALL_START_NS
from vnxsim.audit.replay import replay
from vnxsim.audit.tables import TABLES
from vnxsim.core.commands import Command
from vnxsim.core.image import capture
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import Entry
from vnxsim.journal.reader import JournalError, as_dict, read_journal
from vnxsim.journal.recovery import recover
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.startup import assemble, built_in_acceptor

KEPT = Path(__file__).parent / "version_1"
FORMAT, AUDITOR, EXPORT = (
    (ROOT / "docs" / name).read_text(encoding="utf-8")
    for name in ("journal-format.md", "auditor.md", "export.md")
)


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(KEPT, tmp_path / "vnxsim-data")


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def rows(page, heading):
    """The names in the first cell of each row of a section's table, and its other cells."""
    section = page.partition(f"# {heading}\n")[2].partition("\n#")[0]
    for line in re.findall(r"^\| `.*", section, re.MULTILINE):
        first, *others = (cell.strip() for cell in line.split("|")[1:-1])
        yield from ((name, others) for name in re.findall("`(.*?)`", first))


def documented(*headings):
    return {
        name: cells[0].replace(",", " ").split()
        for heading in headings
        for name, cells in rows(FORMAT, heading)
    }


def test_it_verifies_and_replays(data):
    head = (data / "head.txt").read_text().strip()
    assert audit("verify", data, "--head", head).exit_code == 0
    assert replay(data).snapshots == 1


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_its_commands_run_under_any_other_rulebook(rulebook):
    options = [f"--rulebook={market}={rulebook}" for market in ("HOSE", "HNX")]
    result = audit("replay", KEPT, *options, "--until", "2026-12-22T09:30")
    assert result.exit_code == 0 and " of 6 orders would change" in result.stdout


def test_it_resumes_from_its_snapshot_and_can_resend(data):
    recovered = recover(data)
    assert 0 < recovered.snapshot_sequence < recovered.exchange.sequence
    assert capture(recovered.exchange) == capture(replay(data).exchange)
    configuration = configuration_for(None, data, WALL_START_NS)
    sequencer, acceptor = assemble(
        configuration, data, Disk(), lambda: WALL_START_NS, built_in_acceptor
    )
    sequencer.journal.close()
    assert sequencer.exchange.securities["HPG"].round_lots.bids.depth() == [(24_000, 100)]
    ((_, report),) = [
        sent for part in acceptor.sessions["BROKER1"].store.read(2, 2) for sent in part
    ]
    assert b"\x0111=mtl\x01" in report


def test_the_format_page_has_every_kind_with_every_field():
    kinds = (*get_args(Entry), *get_args(Command))
    fields = {kind.__struct_config__.tag: list(kind.__struct_fields__) for kind in kinds}
    assert documented("Entries", "Commands", "Events") == fields


def test_a_reader_made_from_the_format_page_alone_agrees_with_ours(data):
    page = {}
    exec(block(FORMAT, "python"), page)
    tagged, parts = documented("Entries", "Commands", "Events"), documented("Parts")

    def named(names, values):
        return {name: part(name, value) for name, value in zip(names, values, strict=False)}

    def part(name, value):
        if name in ("command", "advertisement"):
            return {"kind": value[0]} | named(tagged[value[0]], value[1:])
        if name in parts and isinstance(value, list):
            return named(parts[name], value)
        if isinstance(value, str):
            return value.encode("latin-1").decode()
        return value.decode() if isinstance(value, bytes) else value

    def holds(ours, theirs):
        """Ours may have more: fields that were added since, and defaults that maps leave out."""
        if isinstance(theirs, dict):
            return all(holds(ours[key], value) for key, value in theirs.items())
        if isinstance(theirs, list):
            return len(ours) == len(theirs) and all(map(holds, ours, theirs))
        return ours == theirs

    for item, (tag, *values) in zip(read_journal(data), page["entries"](data), strict=True):
        ours = msgspec.to_builtins(as_dict(item.entry))
        assert tag == item.kind and holds(ours, named(tagged[tag], values))

    flip(data / "journal" / "000000000001.journal", 1000)
    with pytest.raises(ValueError, match="record 1 is damaged"):
        list(page["entries"](data))
    with pytest.raises(JournalError, match="record 1:"):
        list(read_journal(data))


def test_the_commands_on_the_auditors_page_run(data):
    for line in re.findall(r"(?m)^vnxsim (?:verify|replay|trace|export) .*", AUDITOR):
        assert audit(*shlex.split(line, comments=True)[1:]).exit_code == 0, line
    assert len(Path("trades.csv").read_text(encoding="utf-8").splitlines()) == 3


def test_the_python_on_the_auditors_page_runs(data, capsys):
    exec(block(EXPORT, "python"), {})
    assert capsys.readouterr().out == "HPG 100 25000 lệnh 1\n"


@pytest.mark.parametrize("table", TABLES)
def test_the_auditors_page_has_each_tables_columns(data, table):
    header, *lines = audit("export", data, table).stdout.splitlines()
    assert lines and header.split(",") == dict(rows(EXPORT, "Tables"))[table][-1].split(", ")
