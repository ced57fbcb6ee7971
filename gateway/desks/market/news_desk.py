"""The exchange's announcements as News, to the sessions that ask for them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ....core.events import Announcement, ExRights, RulesChanged, Transferred, WarrantAdjusted
from ....rules.instrument import Action
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Group
from ...wire.message import timestamp
from ...wire.versions import NEWS
from .. import dialect
from ..dispatch import Desk, Dispatch, send


class _Story(NamedTuple):
    headline: str  # no other announcement has it, so it marks how far a session has been told
    lines: list[str]
    symbols: tuple[str, ...] = ()


def _ex_rights(event: ExRights) -> _Story:
    change = f"the reference goes from {event.previous} to {event.reference}"
    figures = dialect.key_values(PREVIOUS_REFERENCE=event.previous, REFERENCE=event.reference)
    return _Story(
        f"{event.symbol} is ex-rights on {event.day}: {change}",
        [figures, *map(_action, event.actions)],
        (event.symbol,),
    )


def _action(action: Action) -> str:
    ratio = action.exact_ratio
    return dialect.key_values(
        ACTION=action.type,
        AMOUNT=action.amount or None,
        RATIO=f"{ratio.denominator}:{ratio.numerator}" if ratio else None,
        PRICE=action.price or None,
    )


def _warrant_adjusted(event: WarrantAdjusted) -> _Story:
    figures = dialect.key_values(
        PREVIOUS_STRIKE=event.previous_strike,
        STRIKE=event.strike,
        PREVIOUS_RATIO=event.previous_ratio,
        RATIO=event.ratio,
    )
    change = f"the ratio goes from {event.previous_ratio:f} to {event.ratio:f}"
    return _Story(f"{event.symbol} has adjusted terms: {change}", [figures], (event.symbol,))


def _rules_changed(event: RulesChanged) -> _Story:
    return _Story(f"The rules of {event.market} change on {event.day}", event.changes.splitlines())


def _transferred(event: Transferred) -> _Story:
    figures = dialect.key_values(PREVIOUS_MARKET=event.previous_market, MARKET=event.market)
    headline = f"{event.symbol} moves from {event.previous_market} to {event.market} on {event.day}"
    return _Story(headline, [figures], (event.symbol,))


# One for each kind of `Announcement`.
STORIES: dict[type, Callable[[Any], _Story]] = {
    ExRights: _ex_rights,
    WarrantAdjusted: _warrant_adjusted,
    RulesChanged: _rules_changed,
    Transferred: _transferred,
}


class NewsDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.events = dict.fromkeys(STORIES, self._announced)

    def logged_on(self, peer: Peer) -> None:
        if peer.profile.news:
            stories = [STORIES[type(each)](each) for each in self._venue.exchange.announcements]
            told = {story.headline: count for count, story in enumerate(stories, 1)}
            for story in stories[told.get(peer.store.last_news, 0) :]:
                self._tell(peer, story)

    def _announced(self, event: Announcement) -> None:
        story = STORIES[type(event)](event)
        for peer in self._out.peers.values():
            if peer.profile.news and peer.logged_on:
                self._tell(peer, story)

    def _tell(self, peer: Peer, story: _Story) -> None:
        # FIX 4.2 names a symbol in RelatdSym, and later versions in Symbol.
        symbols = [{tag.SYMBOL: each, tag.RELATD_SYM: each} for each in story.symbols]
        fields = {
            tag.ORIG_TIME: timestamp(self._venue.time_ns),
            tag.HEADLINE: story.headline,
            tag.NO_RELATED_SYM: Group(symbols),
            tag.LINES_OF_TEXT: Group([{tag.TEXT: line} for line in story.lines]),
        }
        send(peer, NEWS, fields)
        peer.store.note_news(story.headline)
