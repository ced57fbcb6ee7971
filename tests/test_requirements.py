import tomllib

import pytest
from packaging.requirements import Requirement

from support.files import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
WANTED = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}


@pytest.mark.parametrize(
    ("version", "allowed"), [("0.16.0", False), ("0.17.4", False), ("0.17.5", True)]
)
def test_a_typer_that_fails_with_a_later_click_cannot_be_installed(version, allowed):
    assert (version in WANTED["typer"]) == allowed
