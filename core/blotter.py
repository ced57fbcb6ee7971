"""The day's orders, and the ids that each session has used."""

from bisect import bisect_left
from collections import defaultdict
from operator import attrgetter

from ..rules.order import Order
from ..rules.order_checks import check_id
from ..rules.refusal import Refusal
from .commands import Execution

_ORDER_ID = attrgetter("order_id")


class Blotter:
    def __init__(self) -> None:
        self.orders: list[Order] = []  # ascending by id
        self.trades: list[Execution] = []  # with consecutive ids
        # session -> ClOrdID -> its order, or None for a request that named no order
        self.names: defaultdict[str, dict[str, Order | None]] = defaultdict(dict)

    def claim(self, session: str, cl_ord_id: str, order: Order | None = None) -> Refusal | None:
        """Use up a ClOrdID, whatever becomes of its request."""
        names = self.names[session]
        refusal = check_id(cl_ord_id, used=cl_ord_id in names)
        if refusal is None:
            names[cl_ord_id] = order
        return refusal

    def has_seen(self, session: str, cl_ord_id: str) -> bool:
        return cl_ord_id in self.names.get(session, ())

    def find(self, session: str, cl_ord_id: str, order_id: int = 0) -> Order | None:
        """A session's own order, by any ClOrdID that it has had or else by its id."""
        if cl_ord_id:
            names = self.names.get(session)
            return names.get(cl_ord_id) if names else None
        order = self.by_id(order_id)
        return order if order is not None and order.session == session else None

    def by_id(self, order_id: int) -> Order | None:
        index = bisect_left(self.orders, order_id, key=_ORDER_ID)
        if index < len(self.orders) and self.orders[index].order_id == order_id:
            return self.orders[index]
        return None

    def trade(self, trade_id: int) -> Execution | None:
        index = trade_id - self.trades[0].trade_id if self.trades else -1
        return self.trades[index] if 0 <= index < len(self.trades) else None

    def trades_in(self, symbol: str) -> list[Execution]:
        """Those that stand."""
        return [each for each in self.trades if each.symbol == symbol and each.status != "busted"]

    def orders_of(self, session: str) -> list[Order]:
        """In order of entry."""
        named = self.names.get(session, {}).values()
        unique = {order.order_id: order for order in named if order is not None}
        return sorted(unique.values(), key=_ORDER_ID)

    def has_live_orders(self, session: str) -> bool:
        return any(order and order.leaves for order in self.names.get(session, {}).values())

    def live_orders_of(self, session: str) -> list[Order]:
        """In order of entry."""
        named = self.names.get(session, {}).items()
        live = (o for name, o in named if o is not None and o.leaves and o.cl_ord_id == name)
        return sorted(live, key=_ORDER_ID)
