"""The README and the first steps in docs/, followed line by line."""

import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest
from typer.main import get_command

from support.files import ROOT
from support.process import Process, vnxsim
from vnxsim.cli.main import app

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FREE_PORTS = ("--fix-port", "0", "--http-port", "0")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


class Reader:
    """Types a page's commands. Only the ports differ, so that tests can run side by side."""

    def __init__(self, folder):
        self.folder, self.exchange = folder, None

    def follow(self, page):
        """Returns each command's comment and output."""
        lines = "".join(re.findall(r"```sh\n(.*?)```", read(page), re.DOTALL)).splitlines()
        typed = [(line.partition("# ")[2], self.type(line)) for line in lines]
        return [(comment, output) for comment, output in typed if output is not None]

    def type(self, line):
        match shlex.split(line, comments=True):
            case ["make", "test"] | [".", ".venv/bin/activate"]:
                return None
            case ["make", "run"]:
                return self.serve(None, "vnxsim-data")
            case ["vnxsim", "serve", "--config", config, "--data", data]:
                return self.serve(self.folder / config, data)
            case ["echo", text, "|", "python", script, settings]:
                path = self.folder / settings
                path.write_text(path.read_text().replace("=9878", f"={self.exchange.fix_port}"))
                command = [sys.executable, ROOT / script, settings]
                return subprocess.check_output(command, input=text, text=True, cwd=self.folder)
            case ["vnxsim", command, *words]:
                words += ["--data", self.exchange.data] if command in ("send", "clock") else []
                result = vnxsim(command, *words, cwd=self.folder)
                assert result.returncode == ("refused" in line), result.stdout + result.stderr
                return result.stdout
        raise AssertionError(f"no way to type {line}")

    def serve(self, config, data):
        self.exchange = Process(config, self.folder / data, options=FREE_PORTS)


@pytest.fixture
def reader(tmp_path):
    yield (made := Reader(tmp_path))
    if made.exchange:
        made.exchange.kill()


def test_the_readme_gives_a_first_trade_and_a_journal_that_replays(reader):
    (_, trade), (code, refusal), _, (_, clock), (_, replay) = reader.follow("README.md")
    assert "filled 100" in trade and code in refusal and "HOSE continuous" in clock
    assert "The replay matches the journal" in replay


def test_the_vietnamese_quick_start_prints_what_it_says(reader):
    outputs = reader.follow("docs/quick-start.vi.md")
    promises = [(c.rpartition(": ")[2], output) for c, output in outputs]
    kept = [words in output for words, output in promises if words.isascii()]
    assert kept == [True] * 7
    assert ",BROKER1," in (reader.folder / "khop.csv").read_text(encoding="utf-8-sig")


@pytest.mark.skipif(not find_spec("quickfix"), reason="needs the quickfix extra")
def test_the_path_of_a_broker_prints_what_it_says(reader):
    (reader.folder / "examples").mkdir()
    shutil.copy(ROOT / "examples" / "broker.cfg", reader.folder / "examples")
    outputs = [(comment, output) for comment, output in reader.follow("docs/broker.md") if comment]
    assert len(outputs) == 7
    for comment, output in outputs:
        assert comment in output


def test_the_reference_has_every_command_and_option():
    def commands(group, prefix=""):
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from commands(command, f"{name} ")
            else:
                yield prefix + name, {p.opts[0] for p in command.params if p.opts[0][0] == "-"}

    rows = re.findall(
        r"(?m)^\| `(?!vnxsim)([a-z]+(?: [a-z]+)?)[^|]*\|[^|]*\|(.*)\|$", read("docs/commands.md")
    )
    documented = {name: set(re.findall("`(.*?)`", options)) for name, options in rows}
    assert documented == dict(commands(get_command(app)))


def test_the_public_python_names_are_there():
    rows = re.findall(r"(?m)^\| `(vnxsim\.\S+)` \|(.*)", read("docs/installing.md"))
    found = [hasattr(import_module(m), n) for m, names in rows for n in re.findall(r"\w+", names)]
    assert found == [True] * 10


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_files_that_a_maintainers_page_names_are_there(page):
    named = re.findall(r"`((?:\w+/)+(?:[a-z_.]+)?)`", read(page))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    for name, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)
    assert page.parent == ROOT or f"(docs/{page.name})" in read("README.md")
