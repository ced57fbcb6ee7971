"""Noise and momentum traders, who trade against the quotes and fill the auctions."""

from random import Random

from ...core.security import Security
from ...rules.deal_checks import check_deal_terms
from ...rules.order import Investor, OrderType, Side
from ...rules.order_checks import check_band
from .desk import MOMENTUM, NOISE, Desk, round_lots_worth

_SIDES: tuple[Side, Side] = ("buy", "sell")
_ORDER_DONG = (3_000_000, 10_000_000, 25_000_000, 60_000_000, 150_000_000)
_MOST_RESTING = 100  # in one security, so that a long auction does not pile up orders
_MOST_WAITING = 20  # the same in continuous trading, where noise traders join the queues
# Bots leave a foreign room alone unless it is this many times their order: a tester who set a
# small one wants to use it up.
_AMPLE_ROOM = 1000


def trade(desk: Desk, security: Security, random: Random) -> None:
    """One order from one trader."""
    resting = len(desk.resting(security))
    if resting >= _MOST_RESTING:
        return
    chance = random.randrange(100)
    if chance < 25:
        _follow_trend(desk, security, random)
    elif chance < 40 and resting < _MOST_WAITING:
        _join_queue(desk, security, random)
    else:
        take(desk, security, random)


def take(desk: Desk, security: Security, random: Random) -> None:
    """A noise trader buys or sells at whatever the price is."""
    _cross_spread(desk, NOISE, security, random.choice(_SIDES), random)


def trade_once(desk: Desk, security: Security, value: int, random: Random) -> None:
    """A whole day in two orders that meet at `value`."""
    if "LO" in security.slot.orders:
        quantity = _order_size(security, random)
        for session, side in zip((NOISE, MOMENTUM), _SIDES, strict=True):
            desk.enter(session, security, side, quantity, security.within_limits(value))


def deal_once(desk: Desk, security: Security, value: int, random: Random) -> None:
    """A whole day in one deal at `value`, if it can be made now."""
    worth = _order_size(security, random)
    quantity, price = max(worth, security.rules.deal_minimum), security.within_limits(value)
    if check_deal_terms(quantity, price, security) is None:
        desk.deal(security, quantity, price)


def _follow_trend(desk: Desk, security: Security, random: Random) -> None:
    """Buy above the day's average price, and sell below it."""
    lead = (security.last or 0) * security.volume - security.value
    side = random.choice(_SIDES) if lead == 0 else "buy" if lead > 0 else "sell"
    _cross_spread(desk, MOMENTUM, security, side, random)


def _join_queue(desk: Desk, security: Security, random: Random) -> None:
    side, book = random.choice(_SIDES), security.round_lots
    levels = (book.bids if side == "buy" else book.asks).depth(3)
    if levels and "LO" in security.slot.orders:
        quantity = _order_size(security, random)
        desk.enter(NOISE, security, side, quantity, random.choice(levels)[0])


def _cross_spread(desk: Desk, session: str, security: Security, side: Side, random: Random) -> None:
    book = security.round_lots
    best = (book.asks if side == "buy" else book.bids).best
    order_type = _order_type(security, random)
    if order_type == "PLO":
        if security.last is None or check_band(security.last, security):
            return
    elif best is None:
        return
    quantity = _order_size(security, random)
    price = best.price if best is not None and order_type == "LO" else 0
    investor = _investor(security, quantity, random)
    desk.enter(session, security, side, quantity, price, order_type, investor)


def _order_size(security: Security, random: Random) -> int:
    return round_lots_worth(random.choice(_ORDER_DONG), security)


def _order_type(security: Security, random: Random) -> OrderType:
    """Half are limit orders, and the rest are of any type that the phase takes."""
    allowed = security.slot.orders
    return "LO" if "LO" in allowed and random.randrange(2) else random.choice(allowed)


def _investor(security: Security, quantity: int, random: Random) -> Investor:
    room = security.foreign_room
    is_ample = room is None or room >= _AMPLE_ROOM * quantity
    return "F" if random.randrange(8) == 0 and is_ample else "C"
