import ast
import re
import tomllib
from collections import Counter

import pytest

from support.files import ROOT

# Under each folder, its subfolders from the top down. One imports only from those after it.
ORDER = {
    "": "cli conformance api console server audit gateway journal config core rules log",
    "api": "routes history",
    "audit": "desk reconciling",
    "cli": "audit",
    "config": "table_readers rulebook_readers",
    "conformance": "certification script",
    "core": "controls days indices",
    "gateway": "desks quickfix sessions wire",
    "gateway/desks": "orders deals market",
    "journal": "index",
    "server": "controls bots",
}
MOST_MODULES = 22
PACKAGES = sorted(
    path.parent.relative_to(ROOT).as_posix()
    for top in ORDER[""].split()
    for path in {*(ROOT / top).rglob("*.py")}
    if path == min(path.parent.glob("*.py"))
)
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
    """Each module that the folder's files import, by its full name, after its file."""
    for path in (ROOT / folder).rglob("*.py"):
        package = ["vnxsim", *path.relative_to(ROOT).parts[:-1]]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else []
                module = base + (node.module.split(".") if node.module else [])
                yield from ((path, [*module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("folder", PACKAGES)
def test_a_folder_imports_only_from_the_folders_after_it(folder):
    *parents, name = folder.split("/")
    order = ORDER.get("/".join(parents), "").split()
    assert name in order, f"give {folder} its place in ORDER, and in docs/architecture.md"
    above = [["vnxsim", *parents, each] for each in order[: order.index(name)]]
    upward = [
        f"{path.relative_to(ROOT)} imports {'.'.join(module)}"
        for path, module in imports(folder)
        if module[: len(parents) + 2] in above
    ]
    assert upward == []


@pytest.mark.parametrize("folder", PACKAGES)
def test_a_folder_says_its_job_and_stays_small(folder):
    assert ast.get_docstring(ast.parse((ROOT / folder / "__init__.py").read_text(encoding="utf-8")))
    assert len(list((ROOT / folder).glob("[!_]*.py"))) <= MOST_MODULES


def test_the_tests_mirror_the_folders_and_stay_as_small():
    assert [folder for folder in PACKAGES if not (ROOT / "tests" / folder).is_dir()] == []
    sizes = Counter(path.parent for path in (ROOT / "tests").rglob("[!_]*.py"))
    assert [folder for folder, size in sizes.items() if size > MOST_MODULES] == []


def test_every_folder_is_installed_and_type_checked():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
    names = [f"vnxsim.{folder.replace('/', '.')}" for folder in PACKAGES]
    assert sorted(tools["setuptools"]["packages"]) == ["vnxsim", *names]
    tops = {path.parent.name for path in ROOT.glob("*/__init__.py")}
    assert tops | {"log"} == set(ORDER[""].split())
    modules = {path.name for path in ROOT.glob("*.py")} - {"setup.py"}
    assert tops | modules == set(tools["basedpyright"]["include"])


@pytest.mark.parametrize("folder", ["core", "rules"])
def test_the_engine_has_no_io_clock_or_randomness(folder):
    assert not IMPURE & {name[0] for _, name in imports(folder)}


@pytest.mark.parametrize("folder", ["core", "rules"])
def test_the_engine_names_no_market_or_rulebook(folder):
    for path in (ROOT / folder).rglob("*.py"):
        assert not re.search(r"(?i)\b(hose|hsx|hnx|upcom)\b", path.read_text(encoding="utf-8")), (
            path
        )
