"""The main job, on an installed copy: examples/quickfix_client.py trades a day, which replays."""

import re
import shutil
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import pytest

from support.clients.example_client import Example
from support.files import ROOT, write_config
from support.installing import Installation
from support.process import Process, vnxsim


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    return Installation(tmp_path_factory.mktemp(request.param), request.param)


@pytest.fixture
def exchange(installed, tmp_path):
    config = write_config(tmp_path, start="2026-12-21T09:00:00")
    process = Process(config, tmp_path / "data", installed.command)
    yield process
    process.kill()


@pytest.fixture
def client(installed, exchange, tmp_path):
    assert vnxsim("init", tmp_path / "broker", program=installed.command).returncode == 0
    settings = tmp_path / "broker" / "quickfix.cfg"
    text = settings.read_text(encoding="utf-8")
    assert "UseDataDictionary=Y" in text and re.search(r"(?m)^DataDictionary=.*FIX44\.xml$", text)
    text, changed = re.subn(r"(?m)^(SocketConnectPort=).*", rf"\g<1>{exchange.fix_port}", text)
    assert changed == 1
    settings.write_text(text, encoding="utf-8")
    example = Example(settings)
    with example.process:
        yield example
        example.process.kill()


def test_an_installation_adds_only_vnxsim_and_all_of_it(installed):
    def files(root, folders):
        paths = (path for folder in folders for path in (root / folder).rglob("*"))
        return {
            path.relative_to(root) for path in paths if path.is_file() and path.suffix != ".pyc"
        }

    assert installed.added == ["vnxsim", f"vnxsim-{version('vnxsim')}.dist-info"]
    packages = [path.parent.name for path in ROOT.glob("*/__init__.py")]
    assert files(installed.packages / "vnxsim", ["."]) == files(ROOT, packages) | {
        Path(name) for name in ("__init__.py", "__main__.py", "log.py", "py.typed")
    }


@pytest.mark.skipif(not find_spec("quickfix"), reason="needs the quickfix extra")
def test_quickfix_trades_a_whole_day_and_the_journal_replays_alone(
    installed, exchange, client, tmp_path
):
    client.prints("logged on")
    client.type("buy 300 HPG ATO", "new left=300")
    client.type("sell 200 HPG 25100", "new left=200")
    exchange.move_clock("09:15")
    client.prints(
        "fill filled=200 at=25100 left=100",
        "fill filled=200 at=25100 left=0",
        "cancelled left=0 text=AUCTION_ENDED",
    )

    client.type("sell 100 HPG 25200", "new left=100")
    client.type("buy 100 HPG MTL", "new", *["fill filled=100 at=25200 left=0"] * 2)
    name = client.type("buy 100 HPG 24000", "new")
    client.type(f"cancel {name}", "cancelled left=0")
    client.type(f"cancel {name}", "refused")
    client.type("buy HPG", "type, for example")

    exchange.move_clock("11:30")
    client.type("buy 100 HPG 25000", "rejected left=0 text=MARKET_CLOSED")

    exchange.move_clock("14:30")
    client.type("buy 300 HPG 26000", "new left=300")
    client.type("sell 100 HPG 26000", "new left=100")
    client.type("sell 100 HPG ATC", "new left=100")
    exchange.move_clock("2026-12-22T09:15:00")
    client.prints(*["fill filled=100 at=26000"] * 4, "expired left=0")

    # Yesterday's close of 26,000 and a band of 7% give 27,820, which rounds down to the tick.
    client.type("buy 100 HPG 27850", "rejected left=0 text=PRICE_ABOVE_CEILING")
    client.type("buy 100 HPG 27800", "new left=100")
    client.process.stdin.close()
    assert client.process.wait(timeout=60) == 0
    assert exchange.stop() == 0

    messages = vnxsim("export", exchange.data, "messages", "--format", "fix").stdout
    types = re.findall(r"[|\x01]35=(\w+)", messages)
    assert types.count("8") == 22 and types[-2:] == ["5", "5"]
    assert not {"2", "3", "j"} & set(types)

    shutil.rmtree(tmp_path / "broker")
    for name in ("vnxsim.toml", "instruments.csv"):
        (tmp_path / name).unlink()
    replay = vnxsim("replay", exchange.data, program=installed.command)
    assert replay.returncode == 0, replay.stdout + replay.stderr
