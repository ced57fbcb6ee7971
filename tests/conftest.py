from unittest import mock

import pytest
import structlog

from support.files import write_config
from support.process import Process, openssl
from support.rig import Rig

pytest_plugins = ["support.served"]


@pytest.fixture(autouse=True, scope="session")
def _logging_stays_with_pytest():
    """A command run in this process would send every later test's lines to standard error."""
    with mock.patch("vnxsim.cli.logs.configure_logs"):
        yield


@pytest.fixture(autouse=True)
def _log_level_lasts_one_test():
    """`certify` and `scenario run` raise it for the whole process."""
    yield
    structlog.reset_defaults()


@pytest.fixture
def rig(tmp_path):
    """Call it with the options of `write_config`; call it again to restart."""
    made = []

    def make(**options):
        made.append(Rig(tmp_path, **options))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def certificate(tmp_path):
    openssl(
        tmp_path,
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout server.key "
        "-out server.pem -subj /CN=localhost -addext subjectAltName=DNS:localhost",
    )
    return tmp_path / "server.pem"


@pytest.fixture
def serve(tmp_path):
    """The same, for a real process."""
    started = []

    def start(**options):
        started.append(Process(write_config(tmp_path, **options), tmp_path / "data"))
        return started[-1]

    yield start
    for process in started:
        process.kill()


@pytest.fixture
def day(rig):
    """A morning's trading, still open. Orders 2 to 4 are accepted, and 6 is refused.

    BROKER1 buys 300 HPG as b1, gets 100 at 25,000, moves to 25,050 as b2 and gets 100 more.
    """
    exchange = rig(journal="fsync = false\nsegment_bytes = 4096")
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    buyer.order("buy", 300, "HPG", 25_000, name="b1")
    seller.order("sell", 100, "HPG", 25_000, name="s1")
    seller.order("sell", 100, "HPG", 25_050, name="s2")
    buyer.send("G", f"11=b2|41=b1|55=HPG|54=1|60={buyer.now()}|38=300|40=2|44=25050")
    seller.order("sell", 100, "HPG", 26_800, name="s3")
    exchange.buyer, exchange.seller = buyer, seller
    return exchange
