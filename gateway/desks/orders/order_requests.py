"""From a client's order messages to commands."""

from ....core.commands import CancelOrder, NewOrder, ReplaceOrder
from ....core.exchange import Exchange
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Profile
from ...wire import tags as tag
from ...wire.message import Message
from .. import dialect
from .order_routes import route_of

_NO_PRICE = Refusal(Code.PRICE_MISSING, "a limit order needs Price(44), in dong")


def new_order(exchange: Exchange, profile: Profile, message: Message) -> NewOrder:
    side, order_type = dialect.SIDES.get(message[tag.SIDE]), dialect.read_order_type(message)
    quantity, defect = dialect.read_quantity(message.get(tag.ORDER_QTY, "0"))
    price, symbol = 0, message.get(tag.SYMBOL, "")
    if order_type == "LO":
        written, security = message.get(tag.PRICE), exchange.securities.get(symbol)
        price, price_defect = (
            dialect.read_price_of(security, written) if written else (0, _NO_PRICE)
        )
        defect = defect or price_defect
    elif order_type is None:
        defect = dialect.unsupported_type(message)
    if side is None:
        defect = dialect.unsupported_side(message[tag.SIDE])
    account, investor = dialect.read_account(message)
    return NewOrder(
        profile.comp_id,
        message[tag.CL_ORD_ID],
        symbol,
        side or "sell",  # the standard's other sides are mostly short sales
        order_type or "LO",
        quantity,
        price,
        account,
        investor,
        profile.member,
        dialect.is_on_margin(message),
        route_of(exchange, profile, message),
        defect or dialect.check_symbol_given(symbol),
    )


def cancel_order(_: Exchange, profile: Profile, message: Message) -> CancelOrder:
    return CancelOrder(
        profile.comp_id,
        message[tag.CL_ORD_ID],
        message.get(tag.ORIG_CL_ORD_ID, ""),
        dialect.read_id(message.get(tag.ORDER_ID, "")),
        message.get(tag.SYMBOL, ""),
        dialect.read_side(message),
    )


def replace_order(exchange: Exchange, profile: Profile, message: Message) -> ReplaceOrder:
    order_type = dialect.read_order_type(message)
    defect = None if order_type else dialect.unsupported_type(message)
    named = message.get(tag.ORIG_CL_ORD_ID, "")
    order_id = dialect.read_id(message.get(tag.ORDER_ID, ""))
    quantity = price = None
    if tag.ORDER_QTY in message:
        quantity, quantity_defect = dialect.read_quantity(message[tag.ORDER_QTY])
        defect = defect or quantity_defect
    if tag.PRICE in message:
        order = exchange.blotter.find(profile.comp_id, named, order_id)
        price, price_defect = dialect.read_price(message[tag.PRICE], order.scale if order else None)
        defect = defect or price_defect
    account, investor = dialect.read_account(message)
    return ReplaceOrder(
        profile.comp_id,
        message[tag.CL_ORD_ID],
        named,
        quantity,
        price,
        account,
        investor,
        order_type,
        order_id,
        message.get(tag.SYMBOL, ""),
        dialect.read_side(message),
        profile.member,
        dialect.is_on_margin(message),
        defect,
    )
