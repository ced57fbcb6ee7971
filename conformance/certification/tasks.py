"""The requests that a client is asked for: how each is worded, and how an answer is judged."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...core import commands
from ...core.events import Deal
from ...gateway.desks import dialect
from ...gateway.desks.deals.deal_requests import ACCEPT, CONTRA_FIRM, PROPRIETARY, SUBMIT
from ...gateway.wire import tags as tag
from ...gateway.wire import versions as msg
from ...rules.order import Order, OrderType, Side
from ...rules.scale import outer_price
from .options import COUNTERPARTY, Options
from .transcript import REQUEST_KINDS, Request
from .verdicts import Instruction

_HANDL_INST = 21
_NEW_ID, _LATEST_ID, _ACCOUNT = "<new-id>", "<latest-ClOrdID>", "<your-account>"
_NOW, _TODAY = "<now>", "<today>"


@dataclass(frozen=True)
class Task:
    instruction: Instruction
    kind: type
    wanted: Mapping[str, object]  # attributes of the order or deal that must result
    unwanted: tuple[str, object] | None = None  # an attribute that must not stay as it is

    def fault(self, request: Request) -> str | None:
        """What is wrong with `request` as an answer."""
        if (kind := type(request.command)) is not self.kind:
            return f"that was {REQUEST_KINDS[kind]}, not {REQUEST_KINDS[self.kind]}"
        if (refusal := request.refusal) is not None:
            return f"the exchange refused it with {refusal}"
        result = _result(request)
        wrong = [
            f"{name.replace('_', ' ')} was {result[name]}, not {value}"
            for name, value in self.wanted.items()
            if result[name] != value
        ]
        if self.unwanted is not None and result[self.unwanted[0]] == self.unwanted[1]:
            wrong.append(f"{self.unwanted[0]} did not change")
        return f"its {', and its '.join(wrong)}" if wrong else None


def _result(request: Request) -> dict[str, object]:
    """The order or deal as the request left it."""
    for event in request.events:
        subject = getattr(event, "order", None) or getattr(event, "deal", None)
        if isinstance(subject, Order):
            terms = {name: getattr(subject, name) for name in subject.__struct_fields__}
            return {**terms, "price": outer_price(subject.price, subject.scale)}
        if isinstance(subject, Deal):
            return {
                "deal_id": subject.deal_id,
                "side": subject.started_by,
                "quantity": subject.quantity,
                "price": outer_price(subject.price, subject.scale),
                "counterparty": subject.counterparty.session,
                "outcome": subject.status,
            }
    raise ValueError(f"{request.command} was neither refused nor carried out")


def _fields(*fields: tuple[int, object]) -> str:
    return "|".join(f"{number}={value}" for number, value in fields if value is not None)


def _order_fields(
    options: Options, order_type: OrderType, side: Side, quantity: object, price: object
) -> tuple[tuple[int, object], ...]:
    ord_type, time_in_force = dialect.order_type_codes(order_type, options.version)
    after_hours = order_type == "PLO"
    return (
        (_HANDL_INST, 1 if options.version == "FIX.4.2" else None),
        (tag.NO_TRADING_SESSIONS, 1 if after_hours else None),
        (tag.TRADING_SESSION_ID, dialect.AFTER_HOURS if after_hours else None),
        (tag.SYMBOL, options.symbol),
        (tag.SIDE, dialect.SIDE_CODES[side]),
        (tag.ORDER_QTY, quantity),
        (tag.ORD_TYPE, ord_type),
        (tag.PRICE, price),
        (tag.TIME_IN_FORCE, time_in_force),
        (tag.TRANSACT_TIME, _NOW),
    )


def _new_order_fields(
    options: Options, order_type: OrderType, side: Side, quantity: object, price: object
) -> str:
    return _fields(
        (tag.MSG_TYPE, msg.NEW_ORDER),
        (tag.CL_ORD_ID, _NEW_ID),
        (tag.ACCOUNT, _ACCOUNT),
        *_order_fields(options, order_type, side, quantity, price),
    )


def _describe(order: Order) -> str:
    filled = f", of which {order.filled} has filled" if order.filled else ""
    return (
        f"order {order.order_id} ({order.side} {order.quantity} {order.symbol} "
        f"at {outer_price(order.price, order.scale)}{filled})"
    )


def new_order(options: Options, order_type: OrderType, side: Side, quantity: int) -> Task:
    price = options.shown(options.reference) if order_type == "LO" else None
    wanted: dict[str, object] = {"type": order_type, "side": side, "quantity": quantity}
    wanted |= {"price": price} if price else {}
    at = f" at {price}" if price else ""
    instruction = Instruction(
        f"Send an order of type {order_type} to {side} {quantity} {options.symbol}{at}.",
        {"action": "order", "symbol": options.symbol, **wanted, "account": options.account(1)},
        _new_order_fields(options, order_type, side, quantity, price),
    )
    return Task(instruction, commands.NewOrder, wanted)


def amend(
    options: Options, order: Order, *, price: int | None = None, quantity: int | None = None
) -> Task:
    """With neither a price nor a quantity, it is the account that changes."""
    shown = options.shown(price or order.price)
    changes: dict[str, object] = {"price": shown} if price else {}
    changes |= {"quantity": quantity} if quantity else {}
    words = [f"a price of {shown}"] if price else []
    words += [f"a total quantity of {quantity}, counting what has filled"] if quantity else []
    unwanted = None if changes else ("account", order.account)
    if unwanted:
        changes["account"] = options.account(2 if order.account != options.account(2) else 1)
        words.append(f"another account of yours, such as {changes['account']}")
    quantity = quantity or order.quantity
    instruction = Instruction(
        f"Amend {_describe(order)} to {' and '.join(words)}.",
        {"action": "amend", "order": order.order_id, **changes},
        _fields(
            (tag.MSG_TYPE, msg.REPLACE_REQUEST),
            (tag.CL_ORD_ID, _NEW_ID),
            (tag.ORIG_CL_ORD_ID, _LATEST_ID),
            (tag.ACCOUNT, changes.get("account", _ACCOUNT)),
            *_order_fields(options, "LO", order.side, quantity, shown),
        ),
    )
    wanted = {"order_id": order.order_id, "price": shown, "quantity": quantity}
    return Task(instruction, commands.ReplaceOrder, wanted, unwanted)


def cancel(order: Order) -> Task:
    instruction = Instruction(
        f"Cancel {_describe(order)}.",
        {"action": "cancel", "order": order.order_id},
        _fields(
            (tag.MSG_TYPE, msg.CANCEL_REQUEST),
            (tag.CL_ORD_ID, _NEW_ID),
            (tag.ORIG_CL_ORD_ID, _LATEST_ID),
            (tag.SYMBOL, order.symbol),
            (tag.SIDE, dialect.SIDE_CODES[order.side]),
            (tag.ORDER_QTY, order.quantity),
            (tag.TRANSACT_TIME, _NOW),
        ),
    )
    return Task(instruction, commands.CancelOrder, {"order_id": order.order_id})


def buy_again(options: Options, order: Order) -> Task:
    """The terms are left for the client's own books to supply."""
    instruction = Instruction(
        f"Send an order of type LO to buy as much again as order {order.order_id} has now bought, "
        "at its average price. Take both from your own books.",
        {"action": "buy_again", "order": order.order_id},
        _new_order_fields(options, "LO", "buy", "<its-CumQty>", "<its-AvgPx>"),
    )
    price = options.shown(order.value // order.filled)
    wanted = {"type": "LO", "side": "buy", "quantity": order.filled, "price": price}
    return Task(instruction, commands.NewOrder, wanted)


def cancel_working(only: Order) -> Task:
    """Which order that is, is left for the client's own books to say."""
    task = cancel(only)
    sentence = "Send a cancel for each order that your own books show as still working."
    fields = task.instruction.fields
    return replace(task, instruction=Instruction(sentence, {"action": "cancel_working"}, fields))


def _deal_fields(options: Options, quantity: int, *more: tuple[int, object]) -> str:
    return _fields(
        (tag.MSG_TYPE, msg.TRADE_CAPTURE_REPORT),
        (tag.TRADE_REPORT_ID, _NEW_ID),
        (tag.PREVIOUSLY_REPORTED, "N"),
        (tag.SYMBOL, options.symbol),
        (tag.LAST_QTY, quantity),
        (tag.LAST_PX, options.shown(options.reference)),
        (tag.TRADE_DATE, _TODAY),
        (tag.TRANSACT_TIME, _NOW),
        *more,
    )


def _deal_side(side: Side, *more: tuple[int, object]) -> tuple[tuple[int, object], ...]:
    return (tag.SIDE, dialect.SIDE_CODES[side]), (tag.ORDER_ID, dialect.NO_ORDER_ID), *more


def propose_deal(options: Options, quantity: int, other_account: str) -> Task:
    """As the seller, whom every rulebook lets enter a deal."""
    price, symbol = options.shown(options.reference), options.symbol
    wanted = {"side": "sell", "quantity": quantity, "price": price, "counterparty": COUNTERPARTY}
    accounts = {"account": options.account(1), "counterparty_account": other_account}
    instruction = Instruction(
        f"Enter a negotiated deal to sell {quantity} {symbol} at {price} "
        f"to {COUNTERPARTY}, whose account is {other_account}.",
        {"action": "propose_deal", "symbol": symbol, **wanted, **accounts},
        _deal_fields(
            options,
            quantity,
            (tag.TRADE_REPORT_TYPE, SUBMIT),
            (tag.NO_SIDES, 2),
            *_deal_side("sell", (tag.ACCOUNT, _ACCOUNT)),
            *_deal_side("buy", (tag.NO_PARTY_IDS, 1), (tag.PARTY_ID, COUNTERPARTY)),
            (tag.PARTY_ID_SOURCE, PROPRIETARY),
            (tag.PARTY_ROLE, CONTRA_FIRM),
            (tag.ACCOUNT, other_account),
        ),
    )
    return Task(instruction, commands.ProposeDeal, wanted)


def accept_deal(options: Options, deal: Deal) -> Task:
    price = options.shown(deal.price)
    terms = {"symbol": deal.symbol, "side": "buy", "quantity": deal.quantity, "price": price}
    instruction = Instruction(
        f"Accept deal {deal.deal_id}, in which you buy {deal.quantity} {deal.symbol} "
        f"at {price} from {COUNTERPARTY}.",
        {"action": "accept_deal", "deal": deal.deal_id, **terms, "account": options.account(1)},
        _deal_fields(
            options,
            deal.quantity,
            (tag.TRADE_REPORT_TYPE, ACCEPT),
            (tag.TRADE_REPORT_REF_ID, deal.deal_id),
            (tag.NO_SIDES, 1),
            *_deal_side("buy", (tag.ACCOUNT, _ACCOUNT)),
        ),
    )
    return Task(instruction, commands.AnswerDeal, {"deal_id": deal.deal_id, "outcome": "executed"})
