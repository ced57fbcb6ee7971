"""The layers below FIX, in this process: each takes a flow and returns its seconds."""

import time

import liquibook
from flows import SYMBOLS, Flow, Request, comp_id, trades_due
from load import WrongAnswerError
from venues import scratch_folder, write_config

from vnxsim.config.configuration import load_configuration
from vnxsim.core.commands import CancelOrder, Command, Configure, NewOrder, ReplaceOrder, Step
from vnxsim.core.exchange import Exchange
from vnxsim.core.revisions import REVISION
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import Entry
from vnxsim.journal.layout import START
from vnxsim.journal.writer import Writer
from vnxsim.rules.times import date_of

_BATCH = 1000


def core(flow: Flow) -> float:
    exchange, steps = _prepare(flow)
    started = time.perf_counter()
    for step in steps:
        exchange.apply(step)
    elapsed_s = time.perf_counter() - started
    _check_trades(flow, exchange.last_trade_id)
    return elapsed_s


def core_and_journal(flow: Flow) -> float:
    exchange, steps = _prepare(flow)
    with scratch_folder() as data:
        writer = Writer(data, START, Disk(), fsync=False)
        started = time.perf_counter()
        for first in range(0, len(steps), _BATCH):
            entries: list[Entry] = []
            for step in steps[first : first + _BATCH]:
                entries.append(step)
                entries += exchange.apply(step)
            writer.append(time.time_ns(), exchange.time_ns, entries)
        elapsed_s = time.perf_counter() - started
        writer.close()
    _check_trades(flow, exchange.last_trade_id)
    return elapsed_s


class _Listener(liquibook.OrderListener):
    """Hears of each outcome, as our core's caller does, and keeps its orders up to date."""

    trades = 0

    def on_accept(self, order: liquibook.SimpleOrder) -> None:
        pass

    on_cancel = on_accept

    def on_replace(self, order: liquibook.SimpleOrder, change: int, price: int) -> None:
        order.replace(change, price)

    def on_fill(self, *_: object) -> None:
        self.trades += 1


def liquibook_books(flow: Flow) -> float:
    listener, books = _Listener(), {symbol: liquibook.DepthOrderBook() for symbol in SYMBOLS}
    for book in books.values():
        book.set_order_listener(listener)
    orders: dict[str, liquibook.SimpleOrder] = {}
    started = time.perf_counter()
    for kind, _, name, symbol, buys, quantity, price, previous in flow:
        if kind == "new":
            order = orders[name] = liquibook.SimpleOrder(buys, price, quantity)
            books[symbol].add(order)
            order.accept()
        elif kind == "cancel":
            books[symbol].cancel(orders[previous])
        else:
            order = orders[name] = orders[previous]
            books[symbol].replace(order, 0, price)
    elapsed_s = time.perf_counter() - started
    _check_trades(flow, listener.trades)
    return elapsed_s


def _prepare(flow: Flow) -> tuple[Exchange, list[Step]]:
    with scratch_folder() as folder:
        configuration = load_configuration(write_config(folder))
    time_ns, exchange = configuration.start_ns(0), Exchange()
    exchange.apply(
        Step(1, time_ns, Configure(configuration.setup(date_of(time_ns).year), REVISION))
    )
    return exchange, [Step(n, time_ns, _command(request)) for n, request in enumerate(flow, 2)]


def _command(r: Request) -> Command:
    session, side, member = comp_id(r.session), "buy" if r.buys else "sell", r.account[:3]
    if r.kind == "cancel":
        return CancelOrder(session, r.name, r.previous, symbol=r.symbol, side=side)
    if r.kind == "replace":
        return ReplaceOrder(session, r.name, r.previous, r.quantity, r.price, member=member)
    terms = (r.symbol, side, "LO", r.quantity, r.price, r.account)
    return NewOrder(session, r.name, *terms, member=member)


def _check_trades(flow: Flow, trades: int) -> None:
    if trades != (due := trades_due(flow)):
        raise WrongAnswerError(f"{due} trades were due, and {trades} were made")
