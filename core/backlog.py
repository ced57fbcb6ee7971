"""Work that grows with the books, done a slice at a time so that other commands run between.

A command first finishes what is left for the securities that it touches, so each book goes through
the same states as if nothing had been put off. Only a request that cannot meet the orders of
another session's mass cancel goes ahead of it. No snapshot is taken while work is left.
"""

from collections import deque
from collections.abc import Iterable

from ..rules.order import Order
from . import commands
from .security import Security
from .state import State, Work

LAST = ""  # in place of a symbol, for work that needs all the rest to be done


def do(state: State, symbol: str, work: Work, canceller: str | None = None) -> None:
    """Now, as far as the step's slice allows. It yields wherever it can be left.

    `canceller` is a session, if the work does nothing but cancel its orders.
    """
    if state.backlog or not _run(state, work):
        state.backlog.setdefault(symbol, deque()).append((state.time_ns, work, canceller))


def at_once(work: Work) -> None:
    deque(work, maxlen=0)


def go_on(state: State, first: str = "") -> None:
    """For one slice."""
    if first and first in state.backlog and not _work_off(state, first):
        return
    while state.backlog and _work_off(state, next(iter(state.backlog))):
        pass


def finish(state: State, symbols: Iterable[str] | None = None) -> None:
    slice_, state.slice = state.slice, 0
    for symbol in list(state.backlog) if symbols is None else symbols:
        if symbol in state.backlog:
            _work_off(state, symbol)
    state.slice = slice_


def make_way(state: State, command: commands.Command) -> None:
    finish(state, in_the_way(state, command))


def in_the_way(state: State, command: commands.Command) -> list[str]:
    """The symbols whose work must be finished before the command can run."""
    symbols: Iterable[str] = ()
    match command:
        case commands.Advance():
            pass
        case commands.NewOrder(symbol=symbol):
            security = state.securities.get(symbol)
            is_open = security is not None and security.slot.phase is not None
            if is_open and not _goes_ahead(state, command, command.price):
                symbols = [symbol]
        case commands.CancelOrder() | commands.ReplaceOrder():
            order = state.blotter.find(command.session, command.orig_cl_ord_id, command.order_id)
            if order and order.symbol and not _change_goes_ahead(state, command, order):
                symbols = [order.symbol]
        case commands.CancelAll():
            live = state.blotter.live_orders_of(command.session)
            symbols = [
                symbol
                for symbol in dict.fromkeys(order.symbol for order in live)
                if command.symbol in ("", symbol)
                and not _only_others_cancel(state, symbol, command.session)
            ]
        case commands.ProposeDeal(symbol=symbol) | commands.Advertise(symbol=symbol) if symbol:
            symbols = [symbol]
        case _:
            symbols = state.backlog
    return [symbol for symbol in symbols if symbol in state.backlog]


def being_cancelled(state: State, session: str) -> list[str]:
    """The symbols in which a mass cancel of that session has still to go on."""
    return [
        symbol
        for symbol, pieces in state.backlog.items()
        if any(canceller == session for _, _, canceller in pieces)
    ]


def orders_in(security: Security) -> int:
    """Resting ones, which bound the work that is left for it."""
    sides = (side for book in security.books for side in (book.bids, book.asks))
    return sum(len(level.orders) for side in sides for level in (side.unpriced, *side.levels()))


def _only_others_cancel(state: State, symbol: str, session: str) -> bool:
    pieces = state.backlog.get(symbol, ())
    return all(canceller not in (None, session) for _, _, canceller in pieces)


def _change_goes_ahead(
    state: State, command: commands.CancelOrder | commands.ReplaceOrder, order: Order
) -> bool:
    if isinstance(command, commands.CancelOrder):
        return _only_others_cancel(state, order.symbol, order.session)
    keeps_account = command.account in ("", order.account)
    return keeps_account and _goes_ahead(state, order, command.price or order.price)


def _goes_ahead(state: State, order: commands.NewOrder | Order, price: int) -> bool:
    """Whether it would rest at that price, whichever of the orders being cancelled were gone."""
    security = state.securities.get(order.symbol)
    if security is None or not _only_others_cancel(state, order.symbol, order.session):
        return False
    if order.type != "LO" or order.investor == "F" or security.slot.auction:
        return False
    others = (book.asks if order.side == "buy" else book.bids for book in security.books)
    return all(side.best is None or side.sign * (side.best.price - price) > 0 for side in others)


def _work_off(state: State, symbol: str) -> bool:
    """Each piece runs at the time when it fell due."""
    now_ns, pieces = state.time_ns, state.backlog[symbol]
    while pieces:
        state.time_ns, work, _ = pieces[0]
        if not _run(state, work):
            break
        pieces.popleft()
    state.time_ns = now_ns
    if not pieces:
        del state.backlog[symbol]
    return not pieces


def _run(state: State, work: Work) -> bool:
    """Whether it has ended."""
    most, events = state.slice, state.events
    if not most:
        at_once(work)
        return True
    return len(events) < most and all(len(events) < most for _ in work)
