"""Every kind of message that we send, judged by a real QuickFIX initiator."""

import json
import select
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from importlib.util import find_spec

import pytest

from support import fix, requests
from support.derivatives import FRONT, add_derivatives
from support.files import ROOT
from support.in_process import invoke
from support.requests import TIME, VERSIONS, cancel, market_data, replace
from vnxsim.core import commands
from vnxsim.gateway.wire.dictionary import dictionary_for
from vnxsim.rules.instrument import Action
from vnxsim.rules.refusal import Code, Refusal
from vnxsim.server.controls.answers import CONSOLE_SESSION

pytestmark = pytest.mark.skipif(not find_spec("quickfix"), reason="needs the quickfix extra")

INSTRUMENTS = """\
symbol,market,reference,kind,name,foreign_room,underlying,ratio,strike,maturity,isin
HPG,HOSE,25000,stock,Hòa Phát,900000,,,,,VN000000HPG4
E1VFVN30,HOSE,22000,etf,,,,,,,
FUCVREIT,HOSE,6000,fund,,,,,,,
BOND1,HOSE,100000,bond,,,,,,,
CHPG2601,HOSE,1500,warrant,,,HPG,4,23000,2026-12-24,
SHS,HNX,15000,stock,,,,,,,
"""
SESSION_TYPES = {"0", "1", "2", "3", "4", "5", "A"}
APPLICATION_TYPES = {"8", "9", "j", "W", "X", "Y", "d", "f", "h", "B"}
FROM_FIX_44 = {"r", "y", "AE", "AQ", "AR", "6"}
# A message, and the tag for which a stock dictionary refuses it.
FAULTS = [
    ("f", "55=HPG|326=99|", 326),
    ("f", "55=HPG|44=25000|", 44),
    ("f", "55=HPG|9001=1|", 9001),
    ("f", "55=HPG|332=high|", 332),
    ("h", "336=1|", 340),
    ("X", "268=2|279=0|269=0|", 268),
    ("6", "23=1|28=N|55=HPG|54=1|27=20000|", 27),
]


class Bridge:
    """Carries bytes between a rig and QuickFIX, which holds a trading session and a drop copy."""

    NAMES = ("BROKER1", "COPY")

    def __init__(self, rig, version, folder, stack):
        self.rig, self._output = rig, folder / "passed.jsonl"
        self.ours, self.theirs = [], []
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        listener.settimeout(120)
        script = ROOT / "tests" / "support" / "clients" / "quickfix_initiator.py"
        # -P keeps the script's neighbours from hiding modules of the same name.
        command = [sys.executable, "-P", script, version, str(listener.getsockname()[1])]
        output = stack.enter_context(self._output.open("wb"))
        self._process = stack.enter_context(
            subprocess.Popen(
                [*command, *self.NAMES], stdin=subprocess.PIPE, stdout=output, cwd=folder
            )
        )
        stack.callback(self._process.kill)
        links = [stack.enter_context(listener.accept()[0]) for _ in self.NAMES]
        for link in links:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._wires = {link: rig.connect() for link in links}
        self._unread = dict.fromkeys(links, b"")
        self._carry_until(lambda: len(self.ours) == len(links))
        self.probe()

    def tell(self, action, detail, comp_id="BROKER1"):
        self._process.stdin.write(json.dumps([comp_id, action, detail]).encode() + b"\n")
        self._process.stdin.flush()

    def send(self, msg_type, fields, comp_id="BROKER1"):
        """Returns our messages since, to either session."""
        known, mark = len(self.ours), f"mark{len(self.theirs)}"
        self.tell(msg_type, fields, comp_id)
        self.tell("1", f"112={mark}", comp_id)
        self._carry_until(lambda: any(each.get(112) == mark for each in self.ours[known:]))
        return self.ours[known:]

    def order(self, name, symbol, terms, side=1, quantity=100):
        fields = f"11={name}|1=001C00000{side}|21=1|55={symbol}|54={side}|{TIME}|38={quantity}"
        return self.send("D", f"{fields}|{terms}")

    def inject(self, msg_type, fields, comp_id="BROKER1"):
        session = self.rig.acceptor.sessions[comp_id]
        self.rig.batch(lambda: session.send(msg_type, fields.replace("|", "\x01")))

    def probe(self):
        """Wait until QuickFIX has dealt with all that we have sent."""
        mark = f"probe{len(self.ours)}"
        for name in self.NAMES:
            self.inject("1", f"112={mark}|", name)
        self._carry_until(lambda: sum(m.get(112) == mark for m in self.theirs) == len(self.NAMES))

    def recover(self, action, detail):
        """Open a gap, and wait until the side that sees it has been sent what it lacks."""
        self.probe()
        ours, theirs = len(self.ours), len(self.theirs)
        self.tell(action, detail)
        self.tell("0", "112=gap")
        self._carry_until(lambda: any(m.get(112) == "gap" for m in self.theirs[theirs:]))
        self.inject("0", "")
        self._carry_until(
            lambda: any(m[35] == "4" for m in self.ours[ours:] + self.theirs[theirs:])
        )
        self.probe()

    def finish(self):
        """Log out. Returns the CompID, number and type of each message that QuickFIX took."""
        self.probe()
        self.rig.batch(lambda: self.rig.acceptor.log_out_all("the test is over"))
        self._carry_until(lambda: sum(each[35] == "5" for each in self.theirs) == len(self.NAMES))
        self._process.stdin.close()
        self._process.wait(timeout=120)
        return {tuple(json.loads(line)) for line in self._output.read_bytes().splitlines()}

    def _carry_until(self, done):
        deadline = time.monotonic() + 120
        while True:
            for link, wire in self._wires.items():
                for message in wire.read():
                    self.ours.append(message)
                    link.sendall(message.raw)
            if done():
                return
            assert self._wires and time.monotonic() < deadline, (self.ours[-3:], self.theirs[-3:])
            for link in select.select(list(self._wires), [], [], 1)[0]:
                data = link.recv(1 << 20)
                messages, self._unread[link] = fix.split(self._unread[link] + data)
                self.theirs += messages
                self.rig.wall_ns = time.time_ns()
                self._wires[link].send(data)
                if not data:
                    del self._wires[link]


@pytest.fixture
def bridge_on(rig, tmp_path, monkeypatch):
    add_derivatives(monkeypatch)
    with ExitStack() as stack:

        def connect(version):
            sessions = {
                "BROKER1": f'news = true\npending_reports = true\nversion = "{version}"',
                "BROKER2": "",
                "COPY": f'version = "{version}"\nrole = "drop-copy"\nrate_limit = 5',
            }
            start = "2026-12-21T09:00:00"
            exchange = rig(
                sessions=sessions, instruments=INSTRUMENTS, start=start, wall_ns=time.time_ns()
            )
            return Bridge(exchange, version, tmp_path, stack)

        yield connect


def subscribe_and_ask(bridge, version):
    types = requests.ENTRY_TYPES[version]
    bridge.send("V", market_data("increments", types, ("HPG", "SHS")))
    bridge.send("V", market_data("snapshots", types, depth=3, more="265=0|"))
    for refused in (
        market_data("increments"),
        market_data(symbols=("NOPE",)),
        market_data(depth=-1),
        market_data(more="266=N|"),
        market_data(types="3"),
        market_data(action=2),
    ):
        bridge.send("V", refused)
    for symbol in ("HPG", "BOND1", "CHPG2601", "NOPE"):
        bridge.send("e", f"324={symbol}|55={symbol}|263=1")
        bridge.send("c", f"320=d|321=0|55={symbol}")
    for fields in ("335=all|263=1", "335=all|263=1", "335=none|263=2"):
        bridge.send("g", fields)
    bridge.send("g", f"335=t|{1301 if version == 'FIX.5.0SP2' else 336}=NYSE|263=0")
    for kind in (2, 3):
        bridge.send("c", f"320=d|321={kind}")


def trade(bridge, version):
    bridge.order("ato", "HPG", "40=1|59=2", quantity=300)
    bridge.order("sell", "HPG", "40=2|44=25000", side=2)
    bridge.rig.move_clock("09:15")
    bridge.order("offer", "HPG", "40=2|44=25100", side=2)
    bridge.order("mtl", "HPG", "40=1|50=TRADER|115=CLIENT", quantity=300)
    bridge.send("G", replace("smaller", "mtl", 200, 25150))
    bridge.send("H", "11=smaller|55=HPG|54=1")
    bridge.send("H", "11=unknown|55=HPG|54=1")
    bridge.send("F", cancel("cancel", "smaller"))
    bridge.send("F", cancel("late", "cancel"))
    bridge.order("stop", "HPG", "40=3", side=5)
    bridge.order("bid", "SHS", "40=2|44=15000")
    bridge.order("mok", "SHS", "40=1|59=4", side=2, quantity=200)
    bridge.order("mak", "SHS", "40=1|59=3", side=2, quantity=200)
    bridge.order("odd", "SHS", "40=2|44=15000", quantity=7)


def use_what_fix_44_added(bridge):
    other = bridge.rig.client("BROKER2")
    for fields in ("559=4", "559=0|55=NOPE", "559=2"):
        bridge.send("x", f"320=l|{fields}")
    for fields in ("585=7", "585=1|55=HPG", "585=3"):
        bridge.send("AF", f"584=m|{fields}")
    bridge.send("AF", "584=m|585=7", "COPY")
    for number, fields in enumerate(("530=3", "530=1|55=NOPE", "530=1|55=SHS|54=1", "530=7")):
        bridge.send("q", f"11=q{number}|{fields}|{TIME}")
    for name in ("accepted", "declined", "withdrawn", "lapses"):
        bridge.send("AE", requests.proposal(name))
    accepted, declined, *_ = (report[571] for report in other.read())
    other.send("AE", requests.answer("a1", accepted))
    other.send("AE", requests.answer("a2", declined, kind=3))
    bridge.send("AE", requests.withdrawal("w1", "withdrawn"))
    ids = [other.send("AE", requests.proposal(n, to="BROKER1"))[0][818] for n in "123"]
    bridge.send("AE", requests.answer("a1", ids[0]))
    bridge.send("AE", requests.answer("a2", ids[1], kind=3))
    other.send("AE", requests.withdrawal("w1", "3"))
    other.send("6", requests.advertisement("a1", "27=7"))
    other.send("6", requests.advertisement("a2", more="215=1|216=1|217=BROKER1"))
    other.send("6", "23=a3|28=R|26=a2|55=HPG|54=2|27=30000|44=25100")
    other.send("6", "23=a4|28=C|26=a3|55=HPG|54=2|27=L")


def trade_a_future(bridge, version):
    types = requests.ENTRY_TYPES[version] + ("36" if version == "FIX.4.2" else "36C")
    bridge.send("V", market_data("future", types, (FRONT, "VN30")))
    bridge.send("e", f"324=future|55={FRONT}|263=1")
    bridge.send("c", "320=all|321=3" + ("" if version == "FIX.4.2" else "|263=1"))
    bridge.order("long", FRONT, "40=2|44=1921.8", quantity=3)
    bridge.order("short", FRONT, "40=2|44=1921.8", side=2, quantity=2)


def undergo_the_testers_controls(bridge, version):
    rig = bridge.rig
    bridge.order("isin", "[N/A]|48=VN000000HPG4|22=4", "40=2|44=24000", quantity=300)
    order_id = rig.exchange.blotter.find("BROKER1", "isin").order_id
    rig.submit(commands.ForceFill(order_id, commands.Party("the operator", "A"), 100))
    rig.submit(commands.ForceCancel(order_id))
    for trade in rig.exchange.blotter.trades:
        rig.submit(commands.CorrectTrade(trade.trade_id, trade.price - 100))
        if trade.trade_id % 2:
            rig.submit(commands.BustTrade(trade.trade_id))
    if version != "FIX.4.2":
        deal = next(each for each in rig.exchange.blotter.trades if each.board == "negotiated")
        rig.submit(commands.BustTrade(deal.trade_id))
        bridge.send("AD", "568=refused|569=2")
        for name in bridge.NAMES:
            assert len(bridge.send("AD", "568=trades|569=0", name)) > 5
        deal_with_the_operator(bridge)
    rig.submit(commands.RefuseNext("BROKER1", 1, Refusal(Code.OPERATOR, "asked for")))
    bridge.order("unwanted", "HPG", "40=2|44=24000")
    assert rig.exchange.blotter.find("BROKER1", "unwanted").status == "rejected"
    for command in (commands.HaltMarket("HNX", True), commands.HaltMarket("HNX", False)):
        rig.submit(command)
    rig.submit(commands.SetRoom("HPG", None))


def deal_with_the_operator(bridge):
    rig, deals = bridge.rig, bridge.rig.exchange.negotiation.deals
    operator = commands.Party(CONSOLE_SESSION, "002C000002")
    client = commands.Party("BROKER1", "001C000001")
    bridge.send("AE", requests.proposal("to-operator", to="OPERATOR"))
    rig.submit(commands.AnswerDeal("yes", max(deals), True, operator))
    rig.submit(commands.ProposeDeal("own", "HPG", "sell", 20_000, 25_000, operator, client))
    rig.submit(commands.WithdrawDeal(CONSOLE_SESSION, "no", "own"))
    assert [deal.status for deal in deals.values()][-2:] == ["executed", "withdrawn"]


def refuse_with_every_code(bridge, version):
    party = commands.Party("BROKER1", "A")
    for code in Code:
        defect, name = Refusal(code, "why"), f"{code}-"
        bridge.rig.submit(commands.NewOrder("BROKER1", name, "HPG", "buy", "LO", 100, 24000, "A"))
        refused = [
            commands.NewOrder("BROKER1", name + "D", "", "buy", "LO", 0, 0, "", defect=defect),
            commands.CancelOrder("BROKER1", name + "F", name, defect=defect),
            commands.ReplaceOrder("BROKER1", name + "G", name, defect=defect),
            commands.CancelAll("BROKER1", name + "q", defect=defect),
            commands.ProposeDeal(name, "", "buy", 0, 0, party, party, defect=defect),
        ]
        for command in refused[: 3 if version == "FIX.4.2" else None]:
            bridge.rig.submit(command)
        bridge.probe()


def break_the_sessions_rules(bridge):
    bridge.send("6", requests.advertisement(symbol="NOPE"))
    bridge.send("R", "131=q|146=1|55=HPG")
    bridge.send("F", cancel("c", "o"), "COPY")
    for _ in range(30):
        bridge.tell("H", "11=bid|55=SHS|54=1", "COPY")
    bridge.send("0", "112=done", "COPY")
    for fields in ("55=HPG", "54=Z", "54=1|44=1", "54=1|9999=1", "54=1|37=", "54=12"):
        bridge.send("H", f"11=o|{fields}")
    bridge.send("ZZ", "58=no such type")
    bridge.recover("skip", 3)


@pytest.mark.parametrize("version", VERSIONS)
def test_every_kind_of_message_passes_quickfix_with_its_stock_dictionary(
    bridge_on, version, tmp_path
):
    bridge = bridge_on(version)
    subscribe_and_ask(bridge, version)
    trade(bridge, version)
    if version != "FIX.4.2":
        use_what_fix_44_added(bridge)
    trade_a_future(bridge, version)
    undergo_the_testers_controls(bridge, version)
    break_the_sessions_rules(bridge)
    bridge.recover("forget", 1)
    refuse_with_every_code(bridge, version)
    bridge.rig.submit(commands.Halt("BOND1"))
    bridge.rig.move_clock("14:30")
    bridge.order("atc", "HPG", "40=5" if version == "FIX.4.2" else "40=1|59=7", side=2)
    bridge.rig.move_clock("14:45")
    bridge.order("plo", "SHS", "40=1|386=1|336=6")
    dividend = Action("HPG", date(2026, 12, 22), "cash_dividend", Decimal(1000))
    bridge.rig.submit(commands.AddAction(dividend))
    bridge.rig.move_clock("2026-12-24T09:00:00")
    bridge.probe()
    assert bridge.order("roll", "41I1H1000", "40=2|44=920.1")[1].has("150=0|44=920.1")
    bridge.probe()
    assert [message for message in bridge.theirs if message[35] in "3j"] == []

    # The same initiator must refuse what its dictionary forbids, or its silence proves nothing.
    first_fault = len(bridge.ours)
    for msg_type, fields, _ in FAULTS:
        bridge.inject(msg_type, fields)
    passed = bridge.finish()
    assert [int(m[371]) for m in bridge.theirs if m[35] == "3"] == [tag for _, _, tag in FAULTS]
    del bridge.ours[first_fault : first_fault + len(FAULTS)]

    for name in Bridge.NAMES:
        (log,) = tmp_path.glob(f"*-{name}-VNXSIM.messages.current.log")
        result = invoke("reconcile", bridge.rig.data, log)
        assert result.exit_code == 0, result.output

    # The bare Heartbeat that showed QuickFIX its gap was itself covered by our gap fill.
    expected = {(m[56], m[34], m[35]) for m in bridge.ours if m[35] != "0" or 112 in m}
    assert expected - passed == set()
    is_42, ours = version == "FIX.4.2", bridge.ours
    assert {message[35] for message in ours} == SESSION_TYPES | APPLICATION_TYPES | (
        set() if is_42 else FROM_FIX_44
    )
    for name in Bridge.NAMES:
        exec_types = {m[150] for m in ours if m[35] == "8" and m[56] == name}
        assert exec_types == set("0124568ACDE" if is_42 else "04568ACDEFGHI")
        assert {m.get(20) for m in ours if m[35] == "8"} == (set("0123") if is_42 else {None})
    for msg_type in ("8", "9") if is_42 else ("8", "9", "r", "AR"):
        assert set(Code) <= {m.get(58, "").split(":")[0] for m in ours if m[35] == msg_type}
    assert any(m.get(58, "").startswith("RATE_LIMIT") for m in ours if m[35] == "j")
    # QuickFIX/J also insists on the standard's order within a group, which QuickFIX does not.
    for message in (message for message in ours if message[35] in "WX"):
        order = list(dictionary_for(version).body(message[35]).groups[268].tags)
        for entry in requests.entries(message):
            assert list(entry) == sorted(entry, key=order.index)


def test_quickfixs_log_reconciles_and_any_fill_removed_changed_or_added_is_named(
    bridge_on, tmp_path
):
    bridge = bridge_on("FIX.4.4")
    trade(bridge, "FIX.4.4")
    bridge.finish()
    path = tmp_path / "FIX.4.4-BROKER1-VNXSIM.messages.current.log"
    log = path.read_bytes()
    assert invoke("reconcile", bridge.rig.data, path).exit_code == 0
    fills = [line for line in log.splitlines(keepends=True) if b"\x01150=F\x01" in line]
    assert len(fills) == 2 * bridge.rig.exchange.last_trade_id >= 6
    for line in fills:
        fill = fix.Received(line[line.index(b"8=FIX") :].rstrip(b"\n"))
        for verdict, exec_id, edited in (
            ("missing", fill[17], b""),
            ("different", fill[17], line.replace(b"\x0131=", b"\x0131=1")),
            ("extra", fill[17], line + line),
            ("extra", f"X{fill[17]}", line + line.replace(b"\x0117=", b"\x0117=X")),
        ):
            path.write_bytes(log.replace(line, edited))
            result = invoke("reconcile", bridge.rig.data, path)
            assert result.exit_code == 1
            assert (
                f"{verdict:<10}BROKER1 fill ClOrdID {fill[11]} ExecID {exec_id} " in result.stdout
            )
            assert f"disagree: 1 {verdict}." in result.stdout


def test_quickfix_trades_a_future_through_its_expiry_and_the_roll(rig, tmp_path):
    rows = (
        "symbol,market,reference,shares,underlying,maturity\nHPG,HOSE,25000,1000000,,\n"
        "41I1GC000,DERIVATIVES,1921.7,,VN30,2026-12-17\n"
    )
    exchange = rig(
        sessions={"BROKER1": "", "COPY": 'role = "drop-copy"'},
        instruments=rows,
        more='[[indices]]\nname = "VN30"\nmarket = "HOSE"\nbase = 1920.44',
        start="2026-12-17T09:15:00",
        wall_ns=time.time_ns(),
    )
    with ExitStack() as stack:
        bridge = Bridge(exchange, "FIX.4.4", tmp_path, stack)
        bridge.order("sell", "41I1GC000", "40=2|44=1921.8", side=2, quantity=3)
        bridge.order("buy", "41I1GC000", "40=2|44=1921.8", quantity=2)
        exchange.move_clock("2026-12-18T09:15:00")
        bridge.order("roll-sell", "41I1H1000", "40=2|44=1920.5", side=2, quantity=2)
        bridge.order("roll-buy", "41I1H1000", "40=2|44=1920.5", quantity=2)
        passed = bridge.finish()
    reports = [each for each in bridge.ours if each.has("35=8|56=BROKER1")]
    assert {("BROKER1", each[34], "8") for each in reports} <= passed
    fills = [(each[55], each[31]) for each in reports if each[150] == "F"]
    assert fills == [("41I1GC000", "1921.8")] * 2 + [("41I1H1000", "1920.5")] * 2
    assert [each[11] for each in reports if each[150] in "8C"] == ["sell"]  # it expired
    assert [each for each in bridge.ours + bridge.theirs if each[35] in ("3", "j", "9")] == []
    assert exchange.exchange.securities["41I1GC000"].history.future_settlement == Decimal("1920.44")
    assert invoke("replay", exchange.data).exit_code == 0
