"""A QuickFIX client that passes `vnxsim certify` with nobody at the keyboard.

    vnxsim certify &
    python examples/certification_client.py

The examiner sends each instruction as News, whose Text reads like
`step=order_lo action=order symbol=HPG type=LO side=sell quantity=200 price=25000`. This program
does as it is told. QuickFIX sees to heartbeats, gaps, resends and reconnecting; what is left to
the application is to give each request a new ClOrdID and to remember each order's latest.
"""

import argparse
import itertools
import sys
import tempfile
import threading
import time
from pathlib import Path

import quickfix as fix

DICTIONARIES = Path(sys.prefix) / "share" / "quickfix"
VERSIONS = ("FIX.4.2", "FIX.4.4", "FIX.5.0SP2")
SIDES = {"buy": fix.Side_BUY, "sell": fix.Side_SELL}
# OrdType and TimeInForce
ORDER_TYPES = {
    "LO": ("2", "0"),
    "ATO": ("1", "2"),
    "ATC": ("1", "7"),
    "MTL": ("K", "0"),
    "MOK": ("1", "4"),
    "MAK": ("1", "3"),
    "PLO": ("1", "0"),
}
ORDER_TYPES_IN_42 = ORDER_TYPES | {"ATC": ("5", "0"), "MTL": ("1", "0")}
AFTER_HOURS = "6"
PATIENCE_S = 30


def tag(name):
    return getattr(fix, name)().getTag()


def read(fields, name):
    return fields.getField(tag(name)) if fields.isSetField(tag(name)) else ""


def write(fields, **values):
    for name, value in values.items():
        fields.setField(tag(name), str(value))
    return fields


def group(count, *members, **values):
    """One entry of a repeating group. `members` are the standard's order of its fields."""
    order = fix.IntArray(len(members) + 1)
    for index, number in enumerate([*map(tag, members), 0]):
        order[index] = number
    return write(fix.Group(tag(count), tag(members[0]), order), **values)


def deal_side(side, account):
    members = ("Side", "OrderID", "NoPartyIDs", "Account")
    return group("NoSides", *members, Side=SIDES[side], OrderID="NONE", Account=account)


class Broker(fix.Application):
    def __init__(self, version, password):
        super().__init__()
        self.version, self.password = version, password
        self.orders = {}  # by OrderID: the terms of the latest report
        self.ids = (f"QF-{number}" for number in itertools.count(1))
        self.leaving = False
        self.finished = threading.Event()

    def onCreate(self, session_id):
        self.session_id = session_id

    def onLogon(self, session_id):
        print("logged on", flush=True)

    def onLogout(self, session_id):
        if self.leaving:
            self.finished.set()

    def toAdmin(self, message, session_id):
        if self.password and read(message.getHeader(), "MsgType") == fix.MsgType_Logon:
            write(message, Password=self.password)

    def fromAdmin(self, message, session_id):
        if read(message.getHeader(), "MsgType") == fix.MsgType_Logout and not self.leaving:
            print(f"the exchange logged us out: {read(message, 'Text')}", file=sys.stderr)
            self.finished.set()

    def toApp(self, message, session_id):
        pass

    def fromApp(self, message, session_id):
        msg_type = read(message.getHeader(), "MsgType")
        if msg_type == fix.MsgType_ExecutionReport:
            if read(message, "OrdStatus") != fix.OrdStatus_REJECTED:
                names = ("ClOrdID", "Account", "Symbol", "Side", "OrderQty", "Price")
                names += ("LeavesQty", "CumQty", "AvgPx")  # a bust or a correction restates them
                self.orders[read(message, "OrderID")] = {n: read(message, n) for n in names}
        elif msg_type == fix.MsgType_News:
            print(read(message, "Headline"), flush=True)
            line = fix.Group(tag("LinesOfText"), tag("Text"))
            message.getGroup(1, line)
            terms = dict(word.split("=", 1) for word in read(line, "Text").split())
            # An action that this program does not know, such as "wait", needs nothing from it.
            if action := getattr(self, f"do_{terms['action']}", None):
                action(terms)

    def do_order(self, terms):
        types = ORDER_TYPES_IN_42 if self.version == "FIX.4.2" else ORDER_TYPES
        ord_type, time_in_force = types[terms["type"]]
        order = self.message(
            fix.MsgType_NewOrderSingle,
            ClOrdID=next(self.ids),
            Account=terms["account"],
            HandlInst="1",
            Symbol=terms["symbol"],
            Side=SIDES[terms["side"]],
            OrderQty=terms["quantity"],
            OrdType=ord_type,
            TimeInForce=time_in_force,
        )
        if "price" in terms:
            write(order, Price=terms["price"])
        if terms["type"] == "PLO":
            session = group("NoTradingSessions", "TradingSessionID", TradingSessionID=AFTER_HOURS)
            order.addGroup(session)
        self.send(order)

    def do_amend(self, terms):
        order = self.orders[terms["order"]]
        request = self.change(fix.MsgType_OrderCancelReplaceRequest, order)
        write(
            request,
            Account=terms.get("account", order["Account"]),
            HandlInst="1",
            OrderQty=terms.get("quantity", order["OrderQty"]),
            OrdType=fix.OrdType_LIMIT,
            Price=terms.get("price", order["Price"]),
        )
        self.send(request)

    def do_cancel(self, terms):
        self.send(self.change(fix.MsgType_OrderCancelRequest, self.orders[terms["order"]]))

    def do_buy_again(self, terms):
        order = self.orders[terms["order"]]
        same = {"symbol": order["Symbol"], "account": order["Account"], "side": "buy"}
        self.do_order({"type": "LO", "quantity": order["CumQty"], "price": order["AvgPx"], **same})

    def do_cancel_working(self, terms):
        for order_id, order in self.orders.items():
            if int(order["LeavesQty"]):
                self.do_cancel({"order": order_id})

    def do_propose_deal(self, terms):
        report = self.trade_report(terms, TradeReportType=fix.TradeReportType_SUBMIT)
        other = deal_side("buy", terms["counterparty_account"])
        party = {"PartyID": terms["counterparty"], "PartyIDSource": "D", "PartyRole": 17}
        other.addGroup(group("NoPartyIDs", *party, **party))
        report.addGroup(other)
        self.send(report)

    def do_accept_deal(self, terms):
        accept = fix.TradeReportType_ACCEPT
        self.send(self.trade_report(terms, TradeReportType=accept, TradeReportRefID=terms["deal"]))

    def do_logout(self, terms):
        self.leaving = True
        fix.Session.lookupSession(self.session_id).logout()

    def change(self, msg_type, order):
        same = {name: order[name] for name in ("Symbol", "Side", "OrderQty")}
        return self.message(msg_type, ClOrdID=next(self.ids), OrigClOrdID=order["ClOrdID"], **same)

    def trade_report(self, terms, **more):
        report = self.message(
            fix.MsgType_TradeCaptureReport,
            TradeReportID=next(self.ids),
            PreviouslyReported="N",
            Symbol=terms["symbol"],
            LastQty=terms["quantity"],
            LastPx=terms["price"],
            TradeDate=time.strftime("%Y%m%d"),
            **more,
        )
        report.addGroup(deal_side(terms["side"], terms["account"]))
        return report

    def message(self, msg_type, **values):
        message = write(fix.Message(), **values)
        message.setField(fix.TransactTime())
        write(message.getHeader(), MsgType=msg_type)
        return message

    def send(self, message):
        fix.Session.sendToTarget(message, self.session_id)


def session_settings(options):
    dictionary = DICTIONARIES / f"{options.fix_version.replace('.', '')}.xml"
    version = f"BeginString={options.fix_version}\nDataDictionary={dictionary}"
    if options.fix_version == "FIX.5.0SP2":
        version = (
            f"BeginString=FIXT.1.1\nDefaultApplVerID=FIX.5.0SP2\nAppDataDictionary={dictionary}\n"
            f"TransportDataDictionary={DICTIONARIES / 'FIXT11.xml'}"
        )
    text = f"""[DEFAULT]
ConnectionType=initiator
ReconnectInterval=1
NonStopSession=Y
StartTime=00:00:00
EndTime=00:00:00
[SESSION]
{version}
SenderCompID={options.comp_id}
TargetCompID={options.target}
SocketConnectHost={options.host}
SocketConnectPort={options.port}
SocketNodelay=Y
HeartBtInt={options.heartbeat}
"""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "client.cfg")
        path.write_text(text, encoding="utf-8")
        return fix.SessionSettings(str(path))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=9878)
    parser.add_argument(
        "--fix-version",
        choices=VERSIONS,
        default="FIX.4.4",
        type=lambda written: "FIX." + written.upper().removeprefix("FIX."),
    )
    parser.add_argument("--comp-id", default="BROKER1")
    parser.add_argument("--target", default="VNXSIM")
    parser.add_argument("--password", default="")
    parser.add_argument("--heartbeat", type=int, default=2, help="seconds")
    options = parser.parse_args()

    broker = Broker(options.fix_version, options.password)
    settings, store = session_settings(options), fix.MemoryStoreFactory()
    initiator = fix.SocketInitiator(broker, store, settings)
    initiator.start()
    session, away_s = fix.Session.lookupSession(broker.session_id), 0
    try:
        while not broker.finished.wait(1):
            away_s = 0 if session.isLoggedOn() else away_s + 1
            if away_s > PATIENCE_S:
                print(f"no exchange answers at {options.host}:{options.port}", file=sys.stderr)
                break
    finally:
        initiator.stop()
    return 0 if broker.leaving else 1


if __name__ == "__main__":
    sys.exit(main())
