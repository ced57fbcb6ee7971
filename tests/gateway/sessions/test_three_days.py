"""A real QuickFIX initiator with a daily schedule and a file store, on the exchange made for it."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from support.clients.example_client import Example
from support.files import ROOT
from support.process import Process, vnxsim
from support.sessions import entries
from vnxsim.journal.entries import Received

pytest.importorskip("quickfix")


def change(path, pattern, replacement):
    path.write_text(re.sub(pattern, replacement, path.read_text(encoding="utf-8")), "utf-8")


def let_a_night_pass(store):
    """QuickFIX goes by the real clock, and starts a new day if its store was made on another."""
    [file] = store.glob("*.session")
    file.write_text(f"{datetime.now(UTC) - timedelta(days=1):%Y%m%d-%H:%M:%S}")


def test_it_trades_through_three_days_and_a_crash_and_never_asks_for_a_reset(tmp_path):
    settings, config, data = tmp_path / "broker.cfg", tmp_path / "vnxsim.toml", tmp_path / "data"
    settings.write_bytes((ROOT / "examples" / "broker.cfg").read_bytes())
    assert vnxsim("init", tmp_path, "--from", settings).returncode == 0
    change(config, r'start = "\S+"', 'start = "2026-12-24T09:15:00"')
    change(config, r"port = \d+", "port = 0")
    exchange, client = Process(config, data), None
    change(settings, "Port=9878", f"Port={exchange.fix_port}")
    change(settings, "ReconnectInterval=2", "ReconnectInterval=1")
    try:
        for day in (25, 28, 29):  # each is the next trading day; 28 is a Monday
            client = Example(settings)
            client.prints("logged on")
            client.type("buy 200 HPG 25000", "new")
            if day == 28:
                exchange.kill()
                change(config, 'engine = "asyncio"', 'engine = "quickfix"')  # so both have a night
                exchange = Process(config, data, options=("--fix-port", str(exchange.fix_port)))
                client.prints("logged on")
            client.type("sell 100 HPG 25000", "new", "fill", "fill")
            exchange.move_clock(f"2026-12-{day}T09:15:00")
            client.prints("expired", "session: the logon_hours 07:00-24:00 have ended")
            client.process.kill()
            client.process.communicate()
            let_a_night_pass(tmp_path / "broker-store")
    finally:
        exchange.kill()
        if client:
            client.process.kill()
    sent = [each.raw for each in entries(data, Received)]
    assert sum(b"\x0135=A\x0134=1\x01" in raw for raw in sent) == 3
    assert not any(b"\x01141=Y" in raw for raw in sent)
