"""The exchange as plain data, for snapshots and for comparing two of them."""

from datetime import date
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import asdict

from ..rules.instrument import Action
from ..rules.listing import ListingState
from ..rules.order import Order
from ..rules.refusal import Refusal
from .commands import Execution, Setup
from .events import Announcement
from .exchange import Exchange
from .indices.level import IndexLevel
from .indices.values import attach_members
from .negotiation import Negotiation
from .security import History, Security


class Image(Struct):
    """It shares objects with its exchange, so encode it before the next step.

    Totals can pass 64 bits, which JSON holds and MessagePack does not.
    """

    sequence: int
    time_ns: int
    last_trade_id: int
    setup: Setup
    next_setup: Setup | None
    securities: list[tuple[ListingState, History]]
    actions: dict[str, list[Action]]
    settlements: dict[date, dict[str, int]]
    orders: list[Order]  # the books are the live ones, by rank
    # session -> each used ClOrdID that is no order's current one -> its order's id, or 0
    former_names: dict[str, dict[str, int]]
    negotiation: Negotiation
    revision: int = 1
    past_actions: list[Action] = []
    announcements: list[Announcement] = []
    first_sequence: int = 1
    trades: list[Execution] = []
    indices: dict[str, IndexLevel] = {}
    halted_markets: list[str] = []
    refusing: dict[str, tuple[int, Refusal]] = {}


# The exchange has every other field under the same name.
_SHARED = [
    name
    for name in Image.__struct_fields__
    if name not in ("securities", "orders", "former_names", "trades")
]


def capture(exchange: Exchange) -> Image:
    if exchange.backlog:
        raise ValueError("an exchange with work left has no image")
    former_names = {
        session: {
            name: order.order_id if order else 0
            for name, order in names.items()
            if order is None or order.cl_ord_id != name
        }
        for session, names in exchange.blotter.names.items()
    }
    return Image(
        securities=[(_listing_state(each), each.history) for each in exchange.securities.values()],
        orders=exchange.blotter.orders,
        former_names=former_names,
        trades=exchange.blotter.trades,
        **{name: getattr(exchange, name) for name in _SHARED},
    )


def _listing_state(security: Security) -> ListingState:
    names = ListingState.__struct_fields__
    return ListingState(**{name: getattr(security, name) for name in names})


def restore(image: Image) -> Exchange:
    exchange = Exchange()
    for name in _SHARED:
        setattr(exchange, name, getattr(image, name))
    exchange.set_revision(image.revision)
    exchange.set_today()
    for listing, history in image.securities:
        instrument = listing.instrument
        rules = image.setup.markets[instrument.market].on(exchange.today).rules_for(instrument)
        security = Security(**asdict(listing), rules=rules, history=history)
        exchange.securities[instrument.symbol] = security
    exchange.arrange_markets()
    attach_members(exchange)
    exchange.reschedule()
    _restore_orders(exchange, image)
    return exchange


def _restore_orders(exchange: Exchange, image: Image) -> None:
    blotter = exchange.blotter
    blotter.orders, blotter.trades = image.orders, image.trades
    for order in image.orders:
        blotter.names[order.session][order.cl_ord_id] = order
    for session, names in image.former_names.items():
        blotter.names[session].update((name, blotter.by_id(id_)) for name, id_ in names.items())
    for order in sorted((order for order in image.orders if order.leaves), key=attrgetter("rank")):
        security = exchange.securities[order.symbol]
        security.side_of(order).add(order)
        security.note_auction_entry(order)
