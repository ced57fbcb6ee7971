"""The scenarios, the plugin and the pages come with the wheel."""

import subprocess
from importlib.metadata import distributions

import pytest

from support.files import ROOT
from support.installing import Installation


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("kit"), "wheel")


@pytest.mark.parametrize(
    "folder",
    ["conformance/scenarios", "audit/desk/templates", "audit/desk/alerts", "console/static"],
)
def test_every_file_is_installed(installed, folder):
    def names(root):
        return {path.relative_to(root) for path in (root / folder).rglob("[!.]*.*")}

    assert names(installed.packages / "vnxsim") == names(ROOT) != set()


def test_shipped_scenarios_run_outside_the_checkout(installed, tmp_path):
    command = [*installed.command, "scenario", "run", "--match", "warrants.scenario"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def test_pytest_is_told_of_the_plugin(installed):
    [package] = distributions(path=[str(installed.packages)])
    [plugin] = package.entry_points.select(group="pytest11")
    assert plugin.value == "vnxsim.conformance.plugin"
