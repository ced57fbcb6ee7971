"""Which order a request means, where the two ids that it gives do not agree."""

from ....core.blotter import Blotter
from ....core.commands import CancelOrder, ReplaceOrder
from ....rules.order import Order
from ....rules.refusal import Code, Refusal, quoted


def aim(blotter: Blotter, command: CancelOrder | ReplaceOrder) -> Order | None:
    """The order that is meant. If it is misnamed, the refusal will show how it stands."""
    session, name = command.session, command.orig_cl_ord_id
    order = blotter.find(session, name, command.order_id)
    if not command.order_id or (order is not None and order.order_id == command.order_id):
        return order
    if (other := blotter.find(session, "", command.order_id)) is None:
        return order
    if order is None:
        text = f"{quoted(name)} names no order; name the order as {quoted(other.cl_ord_id)}"
        command.orig_cl_ord_id = ""
    else:
        text = (
            f"{quoted(name)} is order {order.order_id}, but OrderID(37) {other.order_id} is "
            f"{quoted(other.cl_ord_id)}; name one order"
        )
    command.defect = Refusal(Code.UNKNOWN_ORDER, text)
    return order or other
