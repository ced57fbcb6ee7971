"""docs/rules.md says only what is so."""

import ast
import re
import shlex
from collections import Counter

import pytest
from typer.testing import CliRunner

from support.files import INSTRUMENTS, ROOT
from vnxsim.cli.rulebooks import commands
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.config.rulebook_readers.rulebook_format import PhaseTable, RulebookFile
from vnxsim.config.rulebook_readers.rulebook_tables import DEFAULTS

PAGE = (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")
RULEBOOKS = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = re.findall(r"^vnxsim (.*)", PAGE, re.MULTILINE)
# What a marker calls each section that is not about one rulebook.
SECTIONS = {
    "Today": "2025",
    "Under every rulebook": "all",
    "Checks against outside evidence": "evidence",
}


def cells(column, text=PAGE):
    """From each table with a column of this heading: the row's first cell and the column's."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        header, _, *rows = ([c.strip() for c in row.split("|")[1:]] for row in table.splitlines())
        if column in header:
            yield from ((row[0], row[header.index(column)]) for row in rows)


def names(column):
    return {name for _, cell in cells(column) for name in re.findall(r"`(\w+)`", cell)}


def articles():
    """Each row of a rule, as a test marks it: its section's rulebook, then its first cell."""
    for section in PAGE.split("\n## "):
        heading = section.partition("\n")[0]
        rulebook = SECTIONS.get(heading.partition(":")[0]) or heading.rpartition(" ")[2].strip("`")
        for column in ("Rule", "Evidence"):
            yield from ((rulebook, article) for article, _ in cells(column, section))


def markers():
    """Read from the source, so that the answer does not depend on which tests were collected."""
    for path in (ROOT / "tests").rglob("test_*.py"):
        if "mark.article" in (source := path.read_text(encoding="utf-8")):
            tests = (node for node in ast.parse(source).body if is_test(node))
            for marker in (each for test in tests for each in test.decorator_list):
                if ast.unparse(marker).startswith("pytest.mark.article("):
                    yield tuple(ast.literal_eval(argument) for argument in marker.args)


def is_test(node):
    return isinstance(node, ast.FunctionDef) and node.name.startswith("test_")


def test_no_two_rules_have_one_name():
    counts = Counter(articles())
    assert len(counts) > 80
    assert [article for article, count in counts.items() if count > 1] == []


def test_every_article_has_a_test():
    assert set(articles()) - set(markers()) == set()


def test_every_marker_names_an_article():
    assert set(markers()) - set(articles()) == set()


def test_the_page_has_every_key_and_no_other():
    kinds = {"stock", "fund", "etf", "bond", "warrant", "future"}
    assert names("Key") == set(RulebookFile.__struct_fields__) - kinds
    assert names("Key of a phase") == set(PhaseTable.__struct_fields__)


def test_the_page_gives_each_default():
    given = {
        key: value.strip(' `"').lower()
        for keys, cell in cells("Default")
        for key, value in zip(re.findall(r"`(\w+)`", keys), cell.split(";"), strict=False)
    }
    for key, default in DEFAULTS.items():
        assert given[key] == ("none" if default in (None, ()) else str(default).lower()), key


@pytest.mark.parametrize("text", RULEBOOKS)
def test_an_example_rulebook_loads(text, tmp_path):
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    assert f'title = "{load_rulebook("own.toml", tmp_path).title}"' in text


@pytest.mark.parametrize("command", COMMANDS)
def test_an_example_command_runs(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.toml").write_text(RULEBOOKS[0], encoding="utf-8")
    (tmp_path / "instruments.csv").write_text(INSTRUMENTS, encoding="utf-8")
    result = CliRunner().invoke(commands, shlex.split(command))
    assert (result.exit_code, bool(result.stdout)) == (0, True)
