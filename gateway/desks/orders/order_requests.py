"""From a client's order messages to commands."""

from ....core.commands import CancelOrder, NewOrder, ReplaceOrder
from ....rules.refusal import Code, Refusal
from ...sessions.protocols import Profile
from ...wire import tags as tag
from ...wire.message import Message
from .. import dialect

_NO_PRICE = Refusal(Code.PRICE_MISSING, "a limit order needs Price(44), in dong")


def new_order(profile: Profile, message: Message) -> NewOrder:
    side, order_type = dialect.SIDES.get(message[tag.SIDE]), dialect.read_order_type(message)
    quantity, defect = dialect.read_quantity(message.get(tag.ORDER_QTY, "0"))
    price = 0
    if order_type == "LO":
        written = message.get(tag.PRICE)
        price, price_defect = dialect.read_price(written) if written else (0, _NO_PRICE)
        defect = defect or price_defect
    elif order_type is None:
        defect = dialect.unsupported_type(message)
    if side is None:
        defect = dialect.unsupported_side(message[tag.SIDE])
    account, investor = dialect.read_account(message)
    symbol = message.get(tag.SYMBOL, "")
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
        message.reply_route(),
        defect or dialect.check_symbol_given(symbol),
    )


def cancel_order(profile: Profile, message: Message) -> CancelOrder:
    return CancelOrder(
        profile.comp_id,
        message[tag.CL_ORD_ID],
        message.get(tag.ORIG_CL_ORD_ID, ""),
        dialect.read_id(message.get(tag.ORDER_ID, "")),
        message.get(tag.SYMBOL, ""),
        dialect.read_side(message),
    )


def replace_order(profile: Profile, message: Message) -> ReplaceOrder:
    order_type = dialect.read_order_type(message)
    defect = None if order_type else dialect.unsupported_type(message)
    quantity = price = None
    if tag.ORDER_QTY in message:
        quantity, quantity_defect = dialect.read_quantity(message[tag.ORDER_QTY])
        defect = defect or quantity_defect
    if tag.PRICE in message:
        price, price_defect = dialect.read_price(message[tag.PRICE])
        defect = defect or price_defect
    account, investor = dialect.read_account(message)
    return ReplaceOrder(
        profile.comp_id,
        message[tag.CL_ORD_ID],
        message.get(tag.ORIG_CL_ORD_ID, ""),
        quantity,
        price,
        account,
        investor,
        order_type,
        dialect.read_id(message.get(tag.ORDER_ID, "")),
        message.get(tag.SYMBOL, ""),
        dialect.read_side(message),
        profile.member,
        dialect.is_on_margin(message),
        defect,
    )
