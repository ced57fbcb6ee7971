"""Finding and loading QuickFIX."""

import subprocess
import sys

import pytest

from support.sessions import engine_rig
from vnxsim.config.errors import ConfigError
from vnxsim.gateway.quickfix.dictionaries import stock_dictionaries

INTERRUPTED = """
import os, signal, sys, time
from vnxsim.conformance.simulator import Simulator

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
with Simulator(config=sys.argv[1]):
    assert "quickfix" in sys.modules
    try:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The only place to import from, with a quickfix module in it."""
    folder = tmp_path / "prefix" / "lib" / "site"
    folder.mkdir(parents=True)
    (folder / "quickfix.py").touch()
    monkeypatch.delitem(sys.modules, "quickfix", raising=False)
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "prefix"))
    monkeypatch.setattr(sys, "path", [str(folder), *(p for p in sys.path if "-packages" not in p)])
    stock_dictionaries.cache_clear()
    yield folder
    stock_dictionaries.cache_clear()


def with_dictionary(folder):
    folder.mkdir(parents=True)
    (folder / "FIX44.xml").touch()
    return folder.resolve()


def test_the_dictionaries_are_found_whatever_the_distribution_is_named(site):
    folder, about = with_dictionary(site / "spec"), site / "fix_with_tls-1.16.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: fix-with-tls\nVersion: 1.16\n")
    (about / "RECORD").write_text("quickfix.py,,\nspec/FIX44.xml,,\n")
    assert stock_dictionaries() == folder


def test_the_dictionaries_of_a_build_with_no_distribution_are_found(site):
    folder = with_dictionary(site.parents[1] / "share" / "quickfix")
    assert stock_dictionaries() == folder


def test_a_module_with_no_dictionaries_is_not_said_to_be_missing(rig, monkeypatch):
    monkeypatch.setattr("vnxsim.server.engines.stock_dictionaries", lambda: None)
    with pytest.raises(ConfigError, match="installed, but not its dictionaries"):
        engine_rig(rig, "quickfix")


def test_ctrl_c_reaches_the_host_of_a_simulator_that_runs_quickfix(tmp_path):
    if stock_dictionaries() is None:
        pytest.skip("quickfix is not installed")
    config = tmp_path / "vnxsim.toml"
    config.write_text('[fix]\nengine = "quickfix"\n')
    command = [sys.executable, "-c", INTERRUPTED, config]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, "interrupted" in done.stdout) == (0, True), done.stderr
