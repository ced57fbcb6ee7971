"""The example on a second real engine, which checks each message against its own dictionaries."""

import re
import shutil
import subprocess

import pytest

from support.files import ROOT
from support.process import VNXSIM, wait_for
from support.sittings import junit_properties, port_of

EXAMPLE = ROOT / "examples" / "jspurefix"
CLIENT = ["node", EXAMPLE / "client.js"]
pytestmark = [
    pytest.mark.skipif(not shutil.which("node"), reason="needs Node"),
    pytest.mark.skipif(
        not (EXAMPLE / "node_modules" / "jspurefix").is_dir(), reason="run `make jspurefix` first"
    ),
]


def test_it_passes_in_every_version_over_tls_and_on_futures(tmp_path, start, certificate):
    tls = ["--tls-certificate", certificate, "--tls-key", tmp_path / "server.key"]
    cases = {
        "5.0SP2": (["--rulebook=hnx"], []),
        "4.4": (["--rulebook=derivatives-2025", *tls], ["--tls-ca", certificate]),
        "4.2": (["--rulebook=hose"], []),
    }
    examiners, clients = {}, {}
    for version, (options, _) in cases.items():
        shared = ["--port=0", "--operator-steps", "--fix-version", version]
        examiners[version] = start(
            [*VNXSIM, "certify", *shared, *options, "--data", tmp_path / version]
        )
    for version, (_, options) in cases.items():
        port = port_of(examiners[version], tmp_path / version)
        where = ["--host=localhost" if options else "--host=127.0.0.1", "--port", port]
        command = [*CLIENT, *where, "--fix-version", version, *options]
        clients[version] = start(command, stdin=subprocess.DEVNULL)
    for version, examiner in examiners.items():
        out, err = examiner.communicate(timeout=400)
        assert examiner.returncode == 0, out + err
        assert "was wrong" not in err
        assert clients[version].wait(timeout=60) == 0
        secure = version == "4.4"
        said = f"asyncio engine, {'over' if secure else 'without'} TLS"
        assert said in out
        assert said in (tmp_path / version / "report.html").read_text(encoding="utf-8")
        assert junit_properties(tmp_path / version / "junit.xml")["tls"] == str(secure).lower()


def test_it_trades_a_day_from_the_opening_auction_to_the_expiry(tmp_path, start, serve):
    exchange, log = serve(start="2026-12-21T09:00:00"), tmp_path / "fix.log"
    other, screen = exchange.client("BROKER2"), tmp_path / "screen.txt"
    with screen.open("w") as out:
        command = [*CLIENT, "--port", exchange.fix_port, "--heartbeat=30", "--log", log]
        client = start(command, stdin=subprocess.PIPE, stdout=out)

    def shown(pattern):
        return wait_for(lambda: re.search(pattern, screen.read_text()), pattern)

    def tell(words):
        print(words, file=client.stdin, flush=True)

    buy = "action=order symbol=HPG side=buy account=001C000001"
    tell(f"{buy} type=ATO quantity=200")
    shown("status 0, 0 filled at 0, 200 left")
    other.order("sell", 200, "HPG", 25100)
    exchange.move_clock("2026-12-21T09:15:00")
    shown("status 2, 200 filled at 25100, 0 left")

    tell(f"{buy} type=LO quantity=100 price=99000")
    shown("status 8, .* PRICE_ABOVE_CEILING")
    tell(f"{buy} type=LO quantity=500 price=25000")
    order = shown(r"order (\d+): status 0, 0 filled at 0, 500 left")[1]
    other.order("sell", 100, "HPG", 25000)
    shown("status 1, 100 filled at 25000, 400 left")
    tell(f"action=amend order={order} price=25200")
    wait_for(lambda: "|150=5|" in log.read_text(), "the amendment")

    exchange.move_clock("2026-12-21T14:30:00")
    tell(f"action=cancel order={order}")
    shown("refused: ")
    other.order("sell", 100, "HPG", 25200)
    exchange.move_clock("2026-12-21T15:30:00")
    shown("status C, 200 filled at 25100, 0 left")
    tell("action=logout")
    assert client.wait(timeout=60) == 0
    assert not re.search(r"\|35=[3j]\|", log.read_text())
