"""Market makers: a ladder of quotes on each side of a security's value."""

from collections import Counter
from random import Random

from ...core.security import Security
from ...rules.order import LARGEST_PRICE, Board, Order, Side
from .desk import MAKER, Desk, round_lots_worth

_LEVELS = 4  # one more than a price board shows
_QUOTE_DONG = (150_000_000, 900_000_000)
_THIN_DONG = 60_000_000
_FINEST_STEP = 1000  # of the price; quoting every tick of an ETF would be all cancellations
_FINEST_FUTURES_STEP = 10_000

Quote = tuple[Board, Side, int]


def quote(desk: Desk, security: Security, value: int, random: Random) -> None:
    """Withdraw what the value has left behind, then fill the gaps in the ladder."""
    if "LO" not in security.slot.orders:
        return
    wanted = _ladder(security, value)
    quoted = Counter[Quote]()
    for order in desk.resting(security):
        place: Quote = (order.board, order.side, order.price)
        if place not in wanted and _is_quote(order, security):
            desk.cancel_if_allowed(order, security)
        elif order.session == MAKER:
            quoted[place] += order.leaves
    thin = round_lots_worth(_THIN_DONG, security)
    # A quote that could not be withdrawn is never crossed by a new one.
    standing = [o for o in desk.resting(security) if o.session == MAKER]
    stuck = [o for o in standing if (o.board, o.side, o.price) not in wanted]
    for place in wanted:
        board, side, price = place
        if any(order.board == board and _crosses(order, side, price) for order in stuck):
            continue
        if board == "odd" and not quoted[place]:
            desk.enter(MAKER, security, side, security.rules.lot - 1, price, investor="P")
        elif board == "round" and quoted[place] < thin:
            desk.enter(MAKER, security, side, quote_size(security, random), price, investor="P")


def quote_size(security: Security, random: Random) -> int:
    return round_lots_worth(random.randint(*_QUOTE_DONG), security)


def _crosses(order: Order, side: Side, price: int) -> bool:
    return order.side != side and (price >= order.price if side == "buy" else price <= order.price)


def _is_quote(order: Order, security: Security) -> bool:
    """In an auction, the other bots' orders are meant to cross the ladder, and stay."""
    return order.session == MAKER or not security.slot.auction


def _ladder(security: Security, value: int) -> list[Quote]:
    ticks, rules = security.rules.ticks, security.rules
    lowest, highest = security.within_limits(1), security.within_limits(LARGEST_PRICE)
    tick = ticks.at(security.reference)
    finest = _FINEST_FUTURES_STEP if security.instrument.future else _FINEST_STEP
    step = max(security.reference // finest // tick * tick, 1)

    def above(price: int) -> int:
        return ticks.round_up((price // step + 1) * step)

    def below(price: int) -> int:
        return ticks.round_down((price - 1) // step * step)

    # Even at a limit, there is room for one quote on each side.
    asks = [min(above(max(value, lowest)), highest)]
    bids = [max(below(asks[0]), lowest)] if asks[0] > lowest else []
    while len(asks) < _LEVELS and above(asks[-1]) <= highest:
        asks.append(above(asks[-1]))
    while 0 < len(bids) < _LEVELS and below(bids[-1]) >= lowest:
        bids.append(below(bids[-1]))

    sides: tuple[tuple[Side, list[int]], ...] = (("buy", bids), ("sell", asks))
    ladder: list[Quote] = [("round", side, price) for side, prices in sides for price in prices]
    if rules.odd_lots and rules.lot > 1 and not security.awaits_price:
        ladder.extend(("odd", side, price) for side, prices in sides for price in prices[:1])
    return ladder
