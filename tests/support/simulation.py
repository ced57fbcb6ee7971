"""The real sessions, core and journal on a fake network, disk and clock. A seed decides it all.

Run any range of seeds from the tests folder: python -m support.simulation FIRST LAST
"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import cache
from math import inf
from pathlib import Path
from random import Random
from unittest.mock import patch

from structlog.testing import capture_logs

from vnxsim.audit.replay import replay
from vnxsim.audit.verify import verify
from vnxsim.config.configuration import load_configuration
from vnxsim.core import commands, events
from vnxsim.core.commands import AnswerDeal, Party, ProposeDeal
from vnxsim.journal import snapshots
from vnxsim.journal.compaction import close_last_segment, compact
from vnxsim.journal.layout import DamageError, DivergenceError, JournalError
from vnxsim.journal.reader import read_journal
from vnxsim.rules.refusal import Code, Refusal
from vnxsim.server.sequencer import Sequencer
from vnxsim.server.startup import assemble, built_in_acceptor

from .clients.faithful_client import FaithfulClient, check_promises
from .failing_disk import Crash, FailingDisk
from .files import write_config
from .random_flow import OPERATOR

_STEPS = 100
_SECOND_NS = 10**9
# A turn has no end, as real time would make two runs of a seed differ.
_TINY_SLICES = {"SLICE_EVENTS": 1, "MOST_AT_ONCE": 0, "TURN_S": inf}
_INSTRUMENTS = "symbol,market,reference,foreign_room\nHPG,HOSE,25000,1500\n"


@cache
def _configuration(start, speed, fsync, snapshot_every):
    journal = f"fsync = {fsync}\nsegment_bytes = 16384\nsnapshot_every = {snapshot_every}"
    with tempfile.TemporaryDirectory() as folder:
        options = {"start": f"2026-12-21T{start}", "clock": f"speed = {speed}", "journal": journal}
        whole = load_configuration(write_config(Path(folder), instruments=_INSTRUMENTS, **options))
    return replace(whole, markets={"HOSE": whole.markets["HOSE"]})


class _Wire:
    def __init__(self):
        self.in_flight, self.closed = bytearray(), False
        self.held = None  # what the exchange has read, and must wait for long work

    def write(self, data):
        self.in_flight += b"" if self.closed else data

    def get_write_buffer_size(self):
        return 0

    def close(self):
        self.closed = True

    abort = close


class Simulation:
    """`tamper` is given each new sequencer, to put a fault in."""

    def __init__(self, seed, data, tamper=None):
        self.random = random = Random(seed)
        self.data, self.tamper = data, tamper
        self.configuration = _configuration(
            random.choice(("09:10:00", "10:00:00", "14:20:00")),
            random.choice((0, 30)),
            random.choice(("true", "true", "false")),
            random.choice((0, 5, 20)),
        )
        self.disk, self.wall_ns = FailingDisk(random), 1_800_000_000 * _SECOND_NS
        self.clients = [FaithfulClient(f"BROKER{n}", lambda: self.wall_ns) for n in (1, 2)]
        self.links = {}  # client -> its wire and connection
        self.sequencer = None
        self.durable = self.attempted = None  # the state after the last batch, and the one after
        self.counts = Counter()
        self.in_slices = random.random() < 0.5

    def run(self):
        """Returns how often each kind of trouble came."""
        actions = {
            self._trade: 30,
            self._carry: 45,
            self._tick: 6,
            self._move_clock: 1.5,
            self._negotiate: 2,
            self._hang_up: 2,
            self._control: 8,
            self._compact: 2,
            self._cancel_all: 2,
            self._light_fuse: 3,
            self._kill: 0.5,
            self._stop: 0.3,
            self.disk.wait: 4,
        }
        with capture_logs() as logs, patch.multiple(Sequencer.__module__, **_TINY_SLICES):
            try:
                for action in self.random.choices(list(actions), list(actions.values()), k=_STEPS):
                    self.wall_ns += self.random.randrange(_SECOND_NS // 2)
                    self._survive(action)
                self.disk.fuse = None
                self._survive(self._settle)
            finally:
                self.disk.lose_process()
        self.counts.update(log["event"] for log in logs)
        self.counts["from a snapshot"] = sum(
            log["event"] == "resumed" and log["run_again"] < log["commands"] for log in logs
        )
        return self.counts

    def _survive(self, action):
        try:
            if self.sequencer is None:
                self._start()
            action()
            if self.sequencer is not None and self.sequencer.puts_off:
                self._work_off()
        except (DamageError, DivergenceError):
            raise
        except (Crash, JournalError) as failure:
            self.counts[type(failure).__name__] += 1
            self._kill()

    def _start(self):
        assemble(self.configuration, self.data, self.disk, lambda: self.wall_ns, self._recovered)
        assert not self.sequencer.exchange.backlog, "a start left work undone"
        self.sequencer.puts_off = self.in_slices
        if self.tamper:
            self.tamper(self.sequencer)

    def _recovered(self, configuration, sequencer):
        """Called before a start writes anything, so its own batches are watched too."""
        self.sequencer, self.acceptor = sequencer, built_in_acceptor(configuration, sequencer)
        state = self._state() if sequencer.exchange.markets else None
        assert state in (self.durable, self.attempted), "it came back wrong"
        self.durable = self.attempted = state
        self.counts["came back in a backlog"] += bool(sequencer.exchange.backlog)
        commit = sequencer.commit

        def watched_commit():
            if sequencer.journal.batch:
                self.attempted = self._state()
            commit()
            self.durable = self.attempted

        sequencer.commit = watched_commit
        return self.acceptor

    def _state(self):
        exchange = self.sequencer.exchange
        security = exchange.securities["HPG"]
        return (
            [(order.order_id, order.price, order.leaves) for order in security.live_orders()],
            self.sequencer.time_ns,
            (security.foreign_room, security.halted, security.volume, dict(exchange.refusing)),
            [(trade.trade_id, trade.price, trade.status) for trade in exchange.blotter.trades],
            [(deal.deal_id, deal.status) for deal in exchange.negotiation.deals.values()],
            [(s.store.next_in, s.store.next_out) for s in self.acceptor.sessions.values()],
        )

    def _batch(self, work):
        self.sequencer.begin()
        work()
        self.sequencer.commit()
        while self.acceptor.continue_resends():
            self.sequencer.commit()

    def _work_off(self):
        """Some of what was put off, often with a crash."""
        while self.sequencer.has_work and self.random.random() < 0.6:
            if self.random.random() < 0.2:
                self._light_fuse()
            self._batch(self.sequencer.work_off)

    def _kill(self):
        self.counts["kill"] += 1
        self.sequencer = None
        self.disk.lose_process()
        if self.configuration.settings.journal.fsync and self.random.random() < 0.5:
            self.counts["power cut"] += 1
            self.disk.lose_power()
        kept = list(snapshots.by_record(self.data).values())
        if kept and self.random.random() < 0.2:
            kept[0].write_bytes(kept[0].read_bytes()[:-1])
        # What had left the exchange may still arrive.
        for client, (wire, _) in self.links.items():
            client.take(self._some_of(wire.in_flight))
            client.disconnected()
        self.links.clear()

    def _stop(self):
        self._batch(lambda: self.acceptor.log_out_all("the exchange is shutting down"))
        self.sequencer.finish()
        self.sequencer.journal.close()
        if self.random.random() < 0.5:
            close_last_segment(self.data, self.disk)
            self._compact()
        self._kill()

    def _compact(self):
        """Half the time it dies at one of its writes, alone or with the exchange."""
        if self.random.random() < 0.5:
            self.disk.fuse, self.disk.fault = self.random.randrange(4), "crash"
        try:
            self.counts["compacted"] += len(list(compact(self.data, self.disk)))
        except Crash:
            self.counts["compaction killed"] += 1
            if self.random.random() < 0.5:
                raise
        self.disk.fuse = None

    def _light_fuse(self):
        self.disk.fuse = self.random.randrange(6)
        self.disk.fault = self.random.choice(("crash", "crash", "error"))

    def _some_of(self, in_flight):
        size = len(in_flight)
        size = size if self.random.random() < 0.7 else self.random.randint(0, size)
        taken, in_flight[:size] = bytes(in_flight[:size]), b""
        return taken

    def _trade(self):
        client = self.random.choice(self.clients)
        for _ in range(self.random.randint(1, 2) if client.logged_on else 0):
            client.trade(self.random)

    def _carry(self):
        """Connect those who are not, and move some bytes each way in one batch."""

        def arrive():
            for client in self.random.sample(self.clients, 2):
                if client not in self.links:
                    wire = _Wire()
                    self.links[client] = (wire, self.acceptor.connect(wire, "127.0.0.1:1"))
                    client.start()
                wire, connection = self.links[client]
                if wire.held is None:
                    wire.held = connection.receive_in_steps(self._some_of(client.unsent))
                if not any(wire.held):
                    wire.held = None

        self._batch(arrive)
        for client, (wire, _) in list(self.links.items()):
            client.take(self._some_of(wire.in_flight))
            if wire.closed and not wire.in_flight:
                self._hang_up(client)

    def _hang_up(self, client=None):
        client = client or self.random.choice(self.clients)
        if client in self.links:
            wire, connection = self.links.pop(client)
            wire.close()
            client.disconnected()
            self._batch(lambda: self.acceptor.disconnect(connection))

    def _tick(self):
        self.wall_ns += self.random.choice((0, 0, 10)) * _SECOND_NS
        self._batch(self.acceptor.tick)

    def _move_clock(self):
        leap_ns = self.random.choice((60, 360, 360, 1200, 86_400)) * _SECOND_NS
        self._batch(lambda: self.sequencer.move_clock(self.sequencer.time_ns + leap_ns))

    def _negotiate(self):
        exchange = self.sequencer.exchange
        seller, buyer = Party("BROKER1", "001C000001"), Party("BROKER2", "001C000002")
        name = f"deal{exchange.sequence}"
        command = ProposeDeal(name, "HPG", "sell", 20_000, 25_000, seller, buyer)
        if exchange.negotiation.deals and self.random.random() < 0.4:
            command = AnswerDeal(name, max(exchange.negotiation.deals), True, buyer)
        self._batch(lambda: self.sequencer.submit(command))

    def _cancel_all(self):
        command = commands.CancelAll(self.random.choice(self.clients).comp_id)
        self._batch(lambda: self.sequencer.submit(command))

    def _control(self):
        exchange, random = self.sequencer.exchange, self.random
        resting = [order.order_id for order in exchange.securities["HPG"].live_orders()]
        order_id = random.choice(resting or [0])
        trade_id = exchange.last_trade_id - random.randrange(3)
        halted = bool(exchange.halted_markets)
        controls = (
            (commands.ForceFill(order_id, OPERATOR, random.choice((None, 100))), 6),
            (commands.ForceCancel(order_id), 3),
            (commands.BustTrade(trade_id), 8),
            (commands.CorrectTrade(trade_id, 25_000 + 50 * random.randint(-2, 2)), 8),
            (commands.RefuseNext("BROKER1", 2, Refusal(Code.OPERATOR, "asked for")), 2),
            (commands.SetRoom("HPG", random.choice((None, 0, 700))), 2),
            (commands.HaltMarket("HOSE", not halted), 40 if halted else 1),
        )
        [command] = random.choices(*zip(*controls, strict=True))
        self._batch(lambda: self.sequencer.submit(command))

    def _quieten(self):
        def is_busy(client):
            if not client.logged_on or client.unsent:
                return True
            wire, _ = self.links[client]
            return wire.in_flight or wire.held

        for _ in range(200):
            self._carry()
            if not any(map(is_busy, self.clients)):
                return
        raise AssertionError("the sessions never caught up")

    def _settle(self):
        """With no more trouble, the clients catch up and then ask for everything again."""
        self.sequencer.puts_off = False
        self._batch(self.sequencer.settle)
        self._quieten()
        for client in self.clients:
            client.ask_for_everything()
        self._quieten()
        history = [item.entry for item in read_journal(self.data)]
        trades = [entry for entry in history if isinstance(entry, events.Trade)]
        forced = {trade.trade_id for trade in trades if trade.board == "forced"}
        check_promises(self.clients, forced)
        self.counts["forced"] = len(forced)
        self.counts.update(each.status for each in history if type(each) is events.TradeChanged)
        resting = self.sequencer.exchange.securities["HPG"].live_orders()
        believed = {
            int(order_id): int(report[151])
            for client in self.clients
            for order_id, report in client.live.items()
        }
        assert believed == {order.order_id: order.leaves for order in resting}
        self.sequencer.journal.close()
        self.counts["request"] = sum(len(client.requests) for client in self.clients)
        self.counts["trade"] = replay(self.data).exchange.last_trade_id
        assert not verify(self.data).faults
        self.counts["finished"] = 1


def simulate(seed, tamper=None):
    with tempfile.TemporaryDirectory() as folder:
        try:
            counts = Simulation(seed, Path(folder), tamper).run()
            assert counts["finished"]
        except Exception as error:
            error.add_note(f"to repeat it, in tests/: python -m support.simulation {seed} {seed}")
            raise
    return counts


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:])
    totals = sum((simulate(seed) for seed in range(first, last + 1)), Counter())
    for name, count in totals.most_common():
        print(f"{count:>9}  {name}")
