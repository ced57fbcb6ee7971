"""Instruments, orders and corporate actions as JSON."""

from decimal import Decimal
from fractions import Fraction
from hashlib import sha256

from ...core.security import Security
from ...journal.text import readable
from ...rules.instrument import Action
from ...rules.instrument_checks import action_key
from ...rules.order import Order

Answer = dict[str, object]
# It has a space, which no FIX session's CompID can have.
CONSOLE_SESSION = "web console"


def describe_instrument(security: Security) -> Answer:
    instrument = security.instrument
    described: Answer = {
        "symbol": instrument.symbol,
        "name": instrument.name,
        "market": instrument.market,
        "kind": instrument.kind,
        "phase": security.phase,
        "reference": security.reference,
        "ceiling": security.ceiling,
        "floor": security.floor,
        "last": security.last,
        "last_quantity": security.last_quantity,
        "open": security.open,
        "high": security.high,
        "low": security.low,
        "volume": security.volume,
        "value": security.value,
        "foreign_room": security.foreign_room,
    }
    if (warrant := instrument.warrant) is not None:
        payout = security.history.payout
        described |= {
            "underlying": warrant.underlying,
            "ratio": float(warrant.ratio),
            "strike": warrant.strike,
            "maturity": warrant.maturity,
            "settlement_price": security.history.settlement_price,
            "payout": None if payout is None else _number(payout),
        }
    return described


def describe_order(order: Order) -> Answer:
    return {
        "order_id": order.order_id,
        "session": order.session,
        "cl_ord_id": readable(order.cl_ord_id),
        "symbol": readable(order.symbol),
        "side": order.side,
        "type": order.type,
        "quantity": order.quantity,
        "price": order.price or None,
        "account": readable(order.account),
        "board": order.board,
        "status": order.status,
        "filled": order.filled,
        "leaves": order.leaves,
        "value": order.value,
    }


def action_id(action: Action) -> str:
    """The same in every run, and however the terms were written."""
    terms = " ".join(map(str, action_key(action)))
    return (
        f"{action.symbol}-{action.ex_date}-{action.type}-{sha256(terms.encode()).hexdigest()[:8]}"
    )


def describe_action(action: Action, status: str) -> Answer:
    """With the columns of an actions file, so that it can be posted again."""
    ratio = Fraction(action.ratio) / action.per
    is_exact = Fraction(f"{float(ratio):.10f}") == ratio
    return {
        "id": action_id(action),
        "symbol": action.symbol,
        "ex_date": action.ex_date.isoformat(),
        "type": action.type,
        "amount": _number(action.amount) or None,
        "ratio": (_number(ratio) or None) if is_exact else str(ratio),
        "price": action.price or None,
        "status": status,
    }


def _number(value: Decimal | Fraction) -> int | float:
    return float(value) if value % 1 else int(value)
