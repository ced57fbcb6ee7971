import ast
import re

import pytest

from support.files import ROOT

ROWS = [
    {"cli"},
    {"console", "conformance"},
    {"server"},
    {"journal"},
    {"gateway", "config"},
    {"core"},
    {"rules"},
    {"log"},
]
# The one import within a row: the pytest fixture's exchange serves the HTTP API too.
ACROSS = {"conformance": ["vnxsim", "console", "app", "serving_http"]}
FOLDERS = sorted(set().union(*ROWS))
IMPURE = {
    "asyncio",
    "io",
    "os",
    "pathlib",
    "random",
    "secrets",
    "socket",
    "structlog",
    "time",
    "uuid",
}


def imports(folder):
    """Each module that the folder's files import, by its full name."""
    for path in (ROOT / folder).rglob("*.py"):
        package = ["vnxsim", *path.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else []
                module = base + (node.module.split(".") if node.module else [])
                yield from ([*module, alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_from_rows_below_it(folder):
    row = next(index for index, names in enumerate(ROWS) if folder in names)
    ours = (name for name in imports(folder) if name[0] == "vnxsim" and len(name) > 1)
    used = {name[1] for name in ours if name != ACROSS.get(folder)}
    assert used <= {folder}.union(*ROWS[row + 1 :])


@pytest.mark.parametrize("folder", ["core", "rules"])
def test_the_engine_has_no_io_clock_or_randomness(folder):
    assert not IMPURE & {name[0] for name in imports(folder)}


@pytest.mark.parametrize("folder", ["core", "rules"])
def test_the_engine_names_no_market_or_rulebook(folder):
    for path in (ROOT / folder).glob("*.py"):
        assert not re.search(r"(?i)\b(hose|hsx|hnx|upcom)\b", path.read_text(encoding="utf-8")), (
            path
        )
