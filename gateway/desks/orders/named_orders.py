"""Which order a request means, where the ids that it gives are not the order's latest."""

from ....core.commands import CancelOrder, ReplaceOrder
from ....core.events import ChangeRefused, DayStarted
from ....rules.order import Order
from ....rules.refusal import Code, Refusal, quoted
from ...sessions.protocols import Venue


class NamedOrders:
    """A client names its order by the last ClOrdID that it sent, before it hears the answer."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._refused: dict[tuple[str, str], int] = {}  # session and ClOrdID -> OrderID

    def note_refusal(self, event: ChangeRefused) -> None:
        if event.order and event.refusal.code not in (Code.DUPLICATE_ORDER, Code.ID_TOO_LONG):
            self._refused[event.session, event.cl_ord_id] = event.order.order_id

    def note_new_day(self, _: DayStarted) -> None:
        self._refused.clear()

    def find(self, session: str, cl_ord_id: str, order_id: int = 0) -> Order | None:
        """By a ClOrdID that it has had, or that of a refused change to it, or else by its id."""
        blotter = self._venue.exchange.blotter
        return blotter.find(session, cl_ord_id) or blotter.find(
            session, "", self._refused.get((session, cl_ord_id), order_id)
        )

    def aim(self, command: CancelOrder | ReplaceOrder) -> Order | None:
        """The order that is meant. If it is misnamed, the refusal will show how it stands."""
        blotter, session, name = (
            self._venue.exchange.blotter,
            command.session,
            command.orig_cl_ord_id,
        )
        order = blotter.find(session, name, command.order_id)
        if order is None:
            if order := self.find(session, name, command.order_id):
                fate = "was refused" if blotter.has_seen(session, name) else "names no order"
                text = f"{quoted(name)} {fate}; name the order as {quoted(order.cl_ord_id)}"
                command.orig_cl_ord_id, command.order_id = "", order.order_id
                command.defect = Refusal(Code.UNKNOWN_ORDER, text)
        elif command.order_id not in (0, order.order_id) and (
            other := blotter.find(session, "", command.order_id)
        ):
            text = (
                f"{quoted(name)} is order {order.order_id}, but OrderID(37) {other.order_id} is "
                f"{quoted(other.cl_ord_id)}; name one order"
            )
            command.defect = Refusal(Code.UNKNOWN_ORDER, text)
        return order
