"""The auditor's pages of the manual, followed line by line."""

import re
import shlex

from typer.testing import CliRunner

from support.abuse import Day
from support.files import ROOT
from vnxsim.cli.main import app


def test_the_auditors_commands_work_beside_a_running_exchange(tmp_path, monkeypatch):
    day = Day(tmp_path)
    day.cross("A", "A", 100, "HPG", 25_000)
    day.at("2026-12-22T09:15")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vnxsim-data").symlink_to(day.data)
    pages = [(ROOT / "docs" / f"{n}.md").read_text("utf-8") for n in ("auditor", "sql", "alerts")]
    lines = "".join(re.findall(r"```sh\n(.*?)```", "".join(pages), re.DOTALL)).splitlines()
    [own] = re.findall(r"```sql\n(.*?)```", pages[2], re.DOTALL)
    (tmp_path / "large.sql").write_text(own)
    assert len(lines) > 12
    for line in [*lines, "vnxsim alerts vnxsim-data --sql large.sql # self_trade"]:
        result = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
        assert result.exit_code == 0, (line, result.output)
        for promise in re.findall("# (The .*|self_trade)", line):
            assert promise in result.stdout
    assert "Self-trade" in (tmp_path / "day.html").read_text("utf-8")
