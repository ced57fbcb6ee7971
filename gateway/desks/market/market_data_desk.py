"""Market data over FIX: snapshots, and subscriptions that are told of each step."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import starmap

from ....core import events
from ....core.events import Accepted, Cancelled, Event, Expired, Replaced, Repriced
from ....core.security import Security
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import compose
from ...wire.message import Message, encode, timestamp
from .. import dialect
from ..dispatch import Desk, Dispatch, send
from ..isins import isin_fields
from . import market_entries as entries
from .day_stage import moves_stage
from .increments import Increments, Stream
from .index_feed import IndexFeed, index_entries
from .market_entries import BID, CLEARING_PRICE, CLOSE, OFFER, OPEN, TRADE, Entry, Subject, Update
from .market_feed import Books, Feed
from .subscriptions import SUBSCRIBE, UNSUBSCRIBE, Subscriptions, unknown_subscription

MARKET_DATA_REQUEST, SNAPSHOT, MARKET_DATA_REJECT = "V", "W", "Y"
_FULL_REFRESH = "0"  # MDUpdateType(265)
# MDReqRejReason(281)
_REJECT_REASONS = {
    Code.UNKNOWN_SYMBOL: 0,
    Code.DUPLICATE_SUBSCRIPTION: 1,
    Code.TOO_MANY_SUBSCRIPTIONS: 2,
}
_BAD_DEPTH, _BAD_AGGREGATION, _BAD_ENTRY_TYPE = 5, 7, 8
_ORDER_EVENTS = (Accepted, Cancelled, Replaced, Expired, Repriced)


@dataclass(frozen=True, slots=True)
class _View:
    """What one request asks for."""

    peer: Peer
    request_id: str
    route: str
    types: frozenset[str]
    depth: int  # 0 is all
    full_refresh: bool
    stream: Stream

    @property
    def wants_book(self) -> bool:
        return BID in self.types or OFFER in self.types

    @property
    def wants_auction(self) -> bool:
        is_50 = self.peer.profile.version == "FIX.5.0SP2"
        return not self.types.isdisjoint((CLEARING_PRICE,) if is_50 else (OPEN, CLOSE))

    def wants(self, entry: Entry) -> bool:
        return entry.type_in(self.peer.profile.version) in self.types

    def write(self, updates: list[Update], subject: Subject) -> list[str]:
        return entries.write_updates(updates, self.types, subject, self.peer.profile.version)


class MarketDataDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self._views = Subscriptions[_View]()
        self._feeds: dict[str, Feed] = {}
        self._indices: dict[str, IndexFeed] = {}
        self._behind: dict[str, Feed] = {}  # whose indicative price has yet to catch up
        self._increments = Increments()
        self.queries = {MARKET_DATA_REQUEST: self._request}

    def refuse(self, peer: Peer, query: Message, refusal: Refusal) -> None:
        _reject(peer, query, refusal)

    def follow(self, events: list[Event]) -> None:
        if len(events) == 1 and isinstance(event := events[0], _ORDER_EVENTS):
            if (feed := self._feeds.get(event.order.symbol)) is None:
                pass
            elif feed.security.slot.auction:
                self._follow_step(events)
            elif books := feed.follow_order(event.order, type(event) is Replaced):
                self._publish_books(feed, books)
        else:
            self._follow_step(events)
        if self._indices:
            self._follow_indices()

    def end_batch(self) -> None:
        self._increments.release_all()

    def tick(self) -> None:
        for symbol, feed in list(self._behind.items()):
            self._publish(feed, [], [], feed.catch_up(at_once=False))
            if not feed.is_behind:
                del self._behind[symbol]

    def disconnected(self, peer: Peer) -> None:
        self._drop_unwatched(self._views.end_all(peer))

    def _follow_step(self, events: list[Event]) -> None:
        feeds = {feed: None for event in events for feed in self._note(event)}
        for feed in feeds:
            may_wait = len(feeds) == 1 and feed.has_only_trading
            self._publish(feed, *feed.take_updates(), may_wait=may_wait)
            if feed.is_behind:
                self._behind[feed.symbol] = feed

    def _follow_indices(self) -> None:
        for name, index in self._indices.items():
            if updates := index.take_updates():
                self._publish_index(Subject(name, None), updates)

    def _note(self, event: Event) -> Iterator[Feed]:
        """Tell the feeds that the event concerns, and give them."""
        if isinstance(event, _ORDER_EVENTS):
            if feed := self._feeds.get(event.order.symbol):
                feed.note_order(event.order, may_have_moved=type(event) is Replaced)
                yield feed
        elif isinstance(event, events.Trade):
            if feed := self._feeds.get(event.symbol):
                feed.note_trade(event)
                yield feed
        elif isinstance(event, events.TradeChanged):
            if feed := self._feeds.get(event.symbol):
                feed.note_change(event)
                yield feed
        elif isinstance(event, events.DealExecuted | events.FutureSettled):
            named = event.deal if isinstance(event, events.DealExecuted) else event
            if feed := self._feeds.get(named.symbol):
                feed.note_figures()
                yield feed
        elif isinstance(event, events.RoomChanged):
            feed = self._feeds.get(event.symbol)
            if feed and feed.security.rules.foreign_room == "on_execution":
                feed.note_room()
                yield feed
        elif isinstance(event, events.LimitsSet | events.StandingChanged):
            if feed := self._feeds.get(event.symbol):
                feed.note_phase()
                yield feed
        elif isinstance(event, events.PhaseChanged | events.DayStarted):
            for feed in self._feeds.values():
                if moves_stage(event, feed.security):
                    feed.note_phase()
                    yield feed

    def _request(self, peer: Peer, request: Message) -> None:
        request_id, action = request[tag.MD_REQ_ID], request[tag.SUBSCRIPTION_REQUEST_TYPE]
        if action == UNSUBSCRIBE:
            ended = self._views.end(peer, request_id)
            self._drop_unwatched(ended)
            if not ended:
                _reject(peer, request, unknown_subscription(request_id))
            return
        view = _read_view(peer, request)
        named = request.groups.get(tag.NO_RELATED_SYM) or [Message()]
        symbols = list(dict.fromkeys(each.get(tag.SYMBOL, "") for each in named))
        exchange = self._venue.exchange
        subjects = [Subject(symbol, exchange.securities.get(symbol)) for symbol in symbols]
        unknown = [s for s in symbols if s not in exchange.securities and s not in exchange.indices]
        offered = frozenset[str]().union(*(each.entry_types for each in subjects))
        if unsupported := _check_view(view, request, entries.ENTRY_TYPES if unknown else offered):
            _reject(
                peer, request, Refusal(Code.UNSUPPORTED_REQUEST, unsupported[1]), unsupported[0]
            )
            return
        refusal = dialect.unknown_symbol(unknown[0]) if unknown else None
        if refusal is None and action == SUBSCRIBE:
            refusal = self._views.check(peer, request_id, symbols)
        if refusal is not None:
            _reject(peer, request, refusal, _REJECT_REASONS.get(refusal.code))
            return
        for subject in subjects:
            if (security := subject.security) is None:
                if action == SUBSCRIBE:
                    self._subscribe_to_index(view, subject.symbol)
                _send_entries(self._venue, view, subject, index_entries(exchange, subject.symbol))
                continue
            if action == SUBSCRIBE:
                auction = self._subscribe(view, security).indicative
            elif view.wants_auction:
                auction = entries.indicative_price(self._venue.exchange, security)
            else:
                auction = []
            self._send_snapshot(view, security, auction)

    def _subscribe(self, view: _View, security: Security) -> Feed:
        symbol = security.symbol
        # The new feed starts from how things stand, so earlier subscribers must be told first.
        if earlier := self._feeds.get(symbol):
            self._publish(earlier, [], [], earlier.catch_up(at_once=True))
        self._behind.pop(symbol, None)
        self._views.add(view.peer, view.request_id, symbol, view)
        views = self._views.by_subject[symbol].values()
        depths = {each.depth for each in views if each.wants_book}
        auction = any(each.wants_auction for each in views)
        feed = self._feeds[symbol] = Feed(self._venue.exchange, security, depths, auction=auction)
        self._out.set_following(self, following=True)
        return feed

    def _subscribe_to_index(self, view: _View, name: str) -> None:
        self._views.add(view.peer, view.request_id, name, view)
        self._indices[name] = IndexFeed(self._venue.exchange, name)
        self._out.set_following(self, following=True)

    def _drop_unwatched(self, symbols: list[str]) -> None:
        self._increments.release_all()
        for symbol in symbols:
            if symbol not in self._views.by_subject:
                self._feeds.pop(symbol, None)
                self._indices.pop(symbol, None)
                self._behind.pop(symbol, None)
        self._out.set_following(self, following=bool(self._feeds or self._indices))

    def _publish_books(self, feed: Feed, books: Books) -> None:
        """`_publish`, for one side and nothing else."""
        for view in self._views.by_subject[feed.symbol].values():
            for ladder, written in books:
                if ladder.depth == view.depth and ladder.type in view.types:
                    if view.full_refresh:
                        self._send_snapshot(view, feed.security, feed.indicative)
                    else:
                        self._increments.put_off(view.stream, written)

    def _publish(
        self,
        feed: Feed,
        trades: list[Update],
        books: Books,
        figures: list[Update],
        *,
        may_wait: bool = False,
    ) -> None:
        security, is_restated, feed.is_restated = feed.security, feed.is_restated, False
        subject = Subject(feed.symbol, security)
        for view in self._views.by_subject[feed.symbol].values():
            written = view.write(trades, subject) if trades else []
            for ladder, levels in books:
                if ladder.depth == view.depth and ladder.type in view.types:
                    written += levels
            if figures:
                written += view.write(figures, subject)
            if written and view.full_refresh:
                self._send_snapshot(view, security, feed.indicative)
            elif not may_wait:
                view.stream.send(written)
                # Increments cannot say which trade is now the last.
                if is_restated and TRADE in view.types:
                    self._send_snapshot(view, security, feed.indicative)
            elif written:
                self._increments.put_off(view.stream, written)

    def _publish_index(self, index: Subject, updates: list[Update]) -> None:
        for view in self._views.by_subject[index.symbol].values():
            written = view.write(updates, index)
            if written and view.full_refresh:
                found = index_entries(self._venue.exchange, index.symbol)
                _send_entries(self._venue, view, index, found)
            else:
                view.stream.send(written)

    def _send_snapshot(self, view: _View, security: Security, auction: list[Entry]) -> None:
        found: list[Entry] = []
        for side in (BID, OFFER):
            if side in view.types:
                found += entries.levels(security, side, view.depth)
        if security.last:
            found.append(Entry(TRADE, security.last, security.last_quantity))
        figures = entries.statistics(self._venue.exchange, security)
        found += [*starmap(entries.figure_entry, figures.items()), *auction]
        _send_entries(self._venue, view, Subject(security.symbol, security), found)


def _send_entries(venue: Venue, view: _View, subject: Subject, found: list[Entry]) -> None:
    version = view.peer.profile.version
    written = entries.write_snapshot(filter(view.wants, found), subject.scale, version)
    fields = {
        tag.MD_REQ_ID: view.request_id,
        tag.SYMBOL: subject.symbol,
        **isin_fields(subject.isin),
        tag.LAST_UPDATE_TIME: timestamp(venue.time_ns),
        tag.TOTAL_VOLUME_TRADED: subject.security and subject.security.volume,
    }
    head = compose(version, SNAPSHOT, fields) + encode((tag.NO_MD_ENTRIES, len(written)))
    view.peer.send(SNAPSHOT, view.route + head + "".join(written))


def _read_view(peer: Peer, request: Message) -> _View:
    asked = {each[tag.MD_ENTRY_TYPE] for each in request.groups.get(tag.NO_MD_ENTRY_TYPES, ())}
    request_id, route = request[tag.MD_REQ_ID], request.reply_route()
    return _View(
        peer,
        request_id,
        route,
        entries.ENTRY_TYPES & asked,
        int(request[tag.MARKET_DEPTH]),
        dialect.read_code(request, tag.MD_UPDATE_TYPE) == _FULL_REFRESH,
        Stream(peer, request_id, route),
    )


def _check_view(view: _View, request: Message, offered: frozenset[str]) -> tuple[int, str] | None:
    if view.depth < 0:
        return _BAD_DEPTH, "send MarketDepth(264) 0 for the whole book, or a number of levels"
    if request.get(tag.AGGREGATED_BOOK) == "N":
        return _BAD_AGGREGATION, "the book is shown by price level; leave AggregatedBook(266) out"
    if view.types.isdisjoint(offered):
        field = view.peer.dictionary.fields[tag.MD_ENTRY_TYPE]
        choices = " ".join(sorted(filter(field.allows, offered)))
        return _BAD_ENTRY_TYPE, f"ask for at least one MDEntryType(269) of {choices}"
    return None


def _reject(peer: Peer, request: Message, refusal: Refusal, reason: int | None = None) -> None:
    fields = {
        tag.MD_REQ_ID: request[tag.MD_REQ_ID],
        tag.MD_REQ_REJ_REASON: reason,
        tag.TEXT: refusal,
    }
    send(peer, MARKET_DATA_REJECT, fields, request.reply_route())
