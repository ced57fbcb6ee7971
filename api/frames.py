"""What one browser is sent: the parts of the view that it watches, and only if they changed."""

from typing import Annotated

from msgspec import Meta

from ..core.security import Security
from ..server.bots import SESSIONS as BOT_SESSIONS
from ..server.controls.actions import describe_actions
from ..server.controls.answers import (
    CONSOLE_SESSION,
    OrderAnswer,
    describe_indices,
    describe_order,
    describe_with_basis,
)
from ..server.controls.deals import describe_deals
from . import quotes
from .decoding import describe_line
from .exchange_view import ExchangeView, Moment
from .history.message_log import Filter, MessageLog
from .timeline import describe_status, describe_totals

_BOARD_LEVELS = 3
_LADDER_LEVELS = 10
_MOST_LINES = 100
_MOST_DEALS = 200
_PROBLEMS = Filter(problems=True)

Frame = dict[str, object]


class Watch(Moment, frozen=True):
    symbols: Annotated[tuple[str, ...], Meta(max_length=300)] = ()  # rows of the board
    symbol: str | None = None  # one instrument, in full
    bots: bool = False  # their orders in it too
    order_ids: Annotated[tuple[int, ...], Meta(max_length=100)] = ()  # in place of its live orders
    affairs: bool = False  # deals and corporate actions: of `symbol`, or else all
    indices: bool = False
    messages: Filter | None = None


class Frames:
    def __init__(self) -> None:
        self._sent: Frame = {}
        self._rows: dict[str, Frame] = {}
        self._marks: dict[str, object] = {}
        self._newest_line = 0

    def next(self, view: ExchangeView, watch: Watch, *, has_history: bool) -> Frame:
        exchange = view.exchange
        parts: Frame = {
            "status": describe_status(view),
            "totals": {name: describe_totals(market) for name, market in exchange.markets.items()},
            "loading": not has_history,
        }
        # Listings are only ever added, and change their names only overnight.
        if self._moved("listing", (exchange, len(exchange.securities), exchange.today)):
            listed = (security.instrument for security in exchange.securities.values())
            parts["listing"] = [(each.symbol, each.name, each.market, each.kind) for each in listed]
        log = view.history.messages
        if has_history and self._moved("problems", (log, log.problem_count)):
            latest = next(map(describe_line, log.find(_PROBLEMS, 1)), None)
            parts["problems"] = {"count": log.problem_count, "latest": latest}
        if (security := exchange.securities.get(watch.symbol or "")) is not None:
            parts |= self._instrument(view, security, has_history=has_history)
            parts["others"] = _other_orders(view, security, watch)
        if watch.indices:
            parts["indices"] = describe_indices(exchange)
        if watch.affairs:
            parts |= self._affairs(view, watch.symbol)

        frame = {name: part for name, part in parts.items() if self._sent.get(name) != part}
        self._sent |= frame
        if rows := self._changed_rows(view, watch):
            frame["quotes"] = rows
        if has_history and (lines := self._new_lines(log, watch.messages)):
            frame["messages"] = lines
        return frame

    def _moved(self, name: str, mark: object) -> bool:
        """Whether a part that is costly to describe may have changed."""
        before, self._marks[name] = self._marks.get(name), mark
        return before != mark

    def _instrument(self, view: ExchangeView, security: Security, *, has_history: bool) -> Frame:
        symbol = security.symbol
        parts: Frame = {
            "instrument": {
                **describe_with_basis(view.exchange, security),
                **quotes.describe_terms(security),
                **quotes.describe_book(security, _LADDER_LEVELS),
                **quotes.describe_other_books(security, _BOARD_LEVELS),
            },
            "orders": quotes.describe_orders(view.exchange, CONSOLE_SESSION, symbol),
        }
        tape = view.history.tape(symbol)
        if has_history and self._moved("tape", (tape, tape.changes)):
            parts["tape"] = {"symbol": symbol, "trades": tape.trades(), "chart": tape.chart()}
        return parts

    def _affairs(self, view: ExchangeView, symbol: str | None) -> Frame:
        exchange, parts = view.exchange, Frame()
        statuses = [deal.status for deal in exchange.negotiation.deals.values()]
        if self._moved("deals", (exchange, exchange.today, symbol, statuses)):
            deals = [each for each in describe_deals(exchange) if symbol in (None, each["symbol"])]
            parts["deals"] = deals[:_MOST_DEALS]
        coming = [list(each) for each in exchange.actions.values()]
        if self._moved("actions", (exchange, exchange.today, symbol, coming)):
            actions = describe_actions(exchange)
            parts["actions"] = [each for each in actions if symbol in (None, each["symbol"])]
        return parts

    def _changed_rows(self, view: ExchangeView, watch: Watch) -> list[Frame]:
        securities, before = view.exchange.securities, self._rows
        self._rows = {
            symbol: {
                **describe_with_basis(view.exchange, each),
                **quotes.describe_book(each, _BOARD_LEVELS),
            }
            for symbol in watch.symbols
            if (each := securities.get(symbol)) is not None
        }
        return [row for symbol, row in self._rows.items() if before.get(symbol) != row]

    def _new_lines(self, log: MessageLog, wanted: Filter | None) -> Frame | None:
        is_new = self._moved("messages", (log, wanted))
        if wanted is None:
            return None
        lines = log.find(wanted, _MOST_LINES, 0 if is_new else self._newest_line)
        self._newest_line = log.count
        if not (lines or is_new):
            return None
        # A full frame may have left lines out, and a log with a silent gap would mislead.
        replace = is_new or len(lines) == _MOST_LINES
        return {"replace": replace, "lines": [describe_line(line) for line in lines]}


def _other_orders(view: ExchangeView, security: Security, watch: Watch) -> list[OrderAnswer]:
    if watch.order_ids:
        named = filter(None, map(view.exchange.blotter.by_id, watch.order_ids))
        return [describe_order(order) for order in named]
    hidden = {CONSOLE_SESSION, *(() if watch.bots else BOT_SESSIONS)}
    return quotes.describe_live_orders(security, hidden)
