"""Work that grows with the books, done a slice at a time so that other commands run between.

A command first finishes what is left for the securities that it touches, so each book goes through
the same states as if nothing had been put off. No snapshot is taken while work is left.
"""

from collections import deque
from collections.abc import Iterable

from . import commands
from .state import State, Work

LAST = ""  # in place of a symbol, for work that needs all the rest to be done


def do(state: State, symbol: str, work: Work) -> None:
    """Now, as far as the step's slice allows. It yields wherever it can be left."""
    if state.backlog or not _run(state, work):
        state.backlog.setdefault(symbol, deque()).append((state.time_ns, work))


def at_once(work: Work) -> None:
    deque(work, maxlen=0)


def go_on(state: State) -> None:
    """For one slice."""
    while state.backlog and _work_off(state, next(iter(state.backlog))):
        pass


def finish(state: State, symbols: Iterable[str] | None = None) -> None:
    slice_, state.slice = state.slice, 0
    for symbol in list(state.backlog) if symbols is None else symbols:
        if symbol in state.backlog:
            _work_off(state, symbol)
    state.slice = slice_


def make_way(state: State, command: commands.Command) -> None:
    match command:
        case commands.Advance():
            pass
        case commands.NewOrder(symbol=symbol):
            security = state.securities.get(symbol)
            if security is not None and security.slot.phase is not None:
                finish(state, [symbol])
        case commands.CancelOrder() | commands.ReplaceOrder():
            order = state.blotter.find(command.session, command.orig_cl_ord_id, command.order_id)
            finish(state, [order.symbol] if order and order.symbol else [])
        case commands.CancelAll():
            live = state.blotter.live_orders_of(command.session)
            finish(state, dict.fromkeys(order.symbol for order in live))
        case commands.ProposeDeal(symbol=symbol) | commands.Advertise(symbol=symbol) if symbol:
            finish(state, [symbol])
        case _:
            finish(state)


def _work_off(state: State, symbol: str) -> bool:
    """Each piece runs at the time when it fell due."""
    now_ns, pieces = state.time_ns, state.backlog[symbol]
    while pieces:
        state.time_ns, work = pieces[0]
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
