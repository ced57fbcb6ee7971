import tomllib
from typing import get_type_hints

import pytest
from packaging.requirements import Requirement

from support.files import ROOT
from vnxsim.cli.main import app

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
WANTED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("version", "allowed"), [("0.16.0", False), ("0.17.4", False), ("0.17.5", True)]
)
def test_a_typer_that_fails_with_a_later_click_cannot_be_installed(version, allowed):
    assert (version in WANTED["typer"]) == allowed


def test_no_option_is_a_literal_which_typer_takes_only_from_0_19():
    def functions(group):
        yield from (command.callback for command in group.registered_commands)
        for inner in group.registered_groups:
            yield from functions(inner.typer_instance)

    hints = {each.__name__: str(get_type_hints(each)) for each in functions(app)}
    assert "certify" in hints and "record" in hints
    assert [name for name, written in hints.items() if "Literal" in written] == []
