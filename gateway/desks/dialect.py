"""How the exchange's words are written in FIX, in both directions."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ...core.events import TradeChanged
from ...core.security import Security
from ...rules import session_checks
from ...rules.accounts import investor_of, normal_account
from ...rules.instrument import Kind
from ...rules.order import LARGEST_PRICE, LARGEST_QUANTITY, Investor, OrderType, Side
from ...rules.refusal import Code, Refusal
from ...rules.scale import Scale, in_points, inner_price, outer_price
from ..wire import tags as tag
from ..wire.dictionary import Dictionary
from ..wire.message import Message
from ..wire.versions import Version

SIDES: dict[str, Side] = {"1": "buy", "2": "sell"}
SIDE_CODES: dict[str, str] = {side: code for code, side in SIDES.items()}
NO_ORDER_ID = "NONE"
NO_SYMBOL = "[N/A]"
CURRENCY = "VND"
DAY, AFTER_HOURS = "1", "6"  # TradingSessionID(336)

# (OrdType, TimeInForce) -> type. A type is written as in its first row.
_ORDER_TYPES: dict[tuple[str, str], OrderType] = {
    ("2", "0"): "LO",
    ("1", "2"): "ATO",
    ("1", "7"): "ATC",
    ("5", "0"): "ATC",
    ("5", "7"): "ATC",
    ("K", "0"): "MTL",
    ("1", "0"): "MTL",
    ("1", "4"): "MOK",
    ("1", "3"): "MAK",
}
_WRITTEN = {order_type: codes for codes, order_type in reversed(_ORDER_TYPES.items())}
_WRITTEN["PLO"] = ("1", "0")  # with TradingSessionID(336)=6
_WRITTEN_IN_42: dict[OrderType, tuple[str, str]] = {"ATC": ("5", "0"), "MTL": ("1", "0")}
# AccountType(581) as HNX numbered it, not as the standard does.
ACCOUNT_TYPES: dict[str, Investor] = {"1": "P", "2": "C", "3": "M", "4": "F"}
_ON_MARGIN = ("2", "3")  # CashMargin(544)
_SECURITY_TYPES: dict[Kind, str] = {
    "stock": "CS",
    "fund": "MF",
    "etf": "ETF",
    "bond": "CORP",
    "warrant": "WAR",
    "future": "FUT",
}
# By MsgType, the tag that gives a request's scope, and its values for "every instrument".
_FOR_ALL = {
    "q": (tag.MASS_CANCEL_REQUEST_TYPE, ("7",)),
    "AF": (tag.MASS_STATUS_REQ_TYPE, ("7",)),
    "x": (tag.SECURITY_LIST_REQUEST_TYPE, ("1", "4", "5")),
    "c": (tag.SECURITY_REQUEST_TYPE, ("3", "5", "8", "9")),
}
_SYMBOL_MISSING = Refusal(
    Code.UNKNOWN_SYMBOL,
    "Symbol(55) is missing, and SecurityID(48) has no listed ISIN; "
    "send the ticker in 55, or an ISIN in 48 with 22=4",
)


def read_order_type(message: Message) -> OrderType | None:
    found = _ORDER_TYPES.get((message[tag.ORD_TYPE], message.get(tag.TIME_IN_FORCE, "0")))
    if found == "MTL" and message.get(tag.TRADING_SESSION_ID) == AFTER_HOURS:
        return "PLO"
    return found


def order_type_codes(order_type: OrderType, version: Version) -> tuple[str, str]:
    """OrdType(40) and TimeInForce(59)."""
    return (_WRITTEN | _WRITTEN_IN_42 if version == "FIX.4.2" else _WRITTEN)[order_type]


def unsupported_type(message: Message) -> Refusal:
    given = f"40={message[tag.ORD_TYPE]} with 59={message.get(tag.TIME_IN_FORCE, '0')}"
    return Refusal(
        Code.ORDER_TYPE_NOT_ALLOWED,
        f"{given} is no order type here; send 40=2 with 59=0 for LO, "
        "or 40=1 with 59=0 (MTL), 2 (ATO), 7 (ATC), 4 (MOK) or 3 (MAK)",
    )


def unsupported_side(code: str) -> Refusal:
    return Refusal(Code.SIDE_NOT_ALLOWED, f"Side(54) is {code}; send 1 to buy or 2 to sell")


def check_symbol_given(symbol: str) -> Refusal | None:
    return _SYMBOL_MISSING if symbol in ("", NO_SYMBOL) else None


def unknown_symbol(symbol: str) -> Refusal:
    return check_symbol_given(symbol) or session_checks.unknown_symbol(symbol)


def read_side(fields: Message) -> str:
    """For comparing with an order's or a deal's: a code that is no side here stays as it is."""
    code = fields.get(tag.SIDE, "")
    return SIDES.get(code, code)


def read_code(fields: Message, number: int, default: str = "") -> str:
    """The value of a field of type int, without the leading zeros that the standard allows."""
    return str(int(fields[number])) if number in fields else default


def read_market(request: Message, default: str = "") -> str:
    name = request.get(tag.MARKET_ID) or request.get(tag.SECURITY_EXCHANGE, default)
    return name.upper() if name.isascii() else name  # other bytes are not letters


def is_for_all(request: Message) -> bool:
    number, values = _FOR_ALL.get(request[tag.MSG_TYPE], (0, ()))
    return request.get(number, "").lstrip("0") in values


def security_type(dictionary: Dictionary, security: Security) -> str | None:
    code = _SECURITY_TYPES[security.instrument.kind]
    return dictionary.first_allowed(tag.SECURITY_TYPE, code, _SECURITY_TYPES["fund"])


def read_account(fields: Message) -> tuple[str, Investor]:
    return _account(fields.get(tag.ACCOUNT, ""), fields.get(tag.ACCOUNT_TYPE, ""))


@lru_cache(maxsize=4096)
def _account(written: str, account_type: str) -> tuple[str, Investor]:
    """The cache also lets an account's orders share one string."""
    account = normal_account(written)
    return account, investor_of(account, ACCOUNT_TYPES.get(account_type.lstrip("0"), "C"))


def is_on_margin(fields: Message) -> bool:
    return fields.get(tag.CASH_MARGIN) in _ON_MARGIN


@lru_cache(maxsize=8192)
def read_price(text: str, scale: Scale | None) -> tuple[int, Refusal | None]:
    """`text` is a well-formed FIX decimal. With a refusal, the number is only a stand-in."""
    if scale is not None:
        return _read_points(text, scale)
    price, is_whole = _whole_part(text)
    if not 0 <= price <= LARGEST_PRICE:
        code = Code.PRICE_BELOW_FLOOR if price < 0 else Code.PRICE_ABOVE_CEILING
        return 0, Refusal(code, f"{text} is no price; send 1 to {LARGEST_PRICE} dong")
    if not is_whole:
        text = f"{text} is not whole dong; prices are in dong, not thousands: 25050, not 25.05"
        return 0, Refusal(Code.PRICE_OFF_TICK, text)
    return price, None


def _read_points(text: str, scale: Scale) -> tuple[int, Refusal | None]:
    points, highest = Decimal(text), outer_price(LARGEST_PRICE, scale)
    if not 0 <= points <= highest:
        code = Code.PRICE_BELOW_FLOOR if points < 0 else Code.PRICE_ABOVE_CEILING
        return 0, Refusal(code, f"{text} is no price; send up to {highest} points")
    try:
        return inner_price(points, scale), None
    except ValueError as error:
        return 0, Refusal(Code.PRICE_OFF_TICK, str(error))


def read_price_of(security: Security | None, text: str) -> tuple[int, Refusal | None]:
    """An unknown symbol is refused as that, since it may be one whose prices have decimals."""
    if security is None:
        return read_price(text, None)[0], None
    return read_price(text, security.rules.scale)


@lru_cache(maxsize=8192)
def read_quantity(text: str) -> tuple[int, Refusal | None]:
    quantity, is_whole = _whole_part(text)
    if not 0 <= quantity <= LARGEST_QUANTITY:
        code = Code.QUANTITY_TOO_SMALL if quantity < 0 else Code.QUANTITY_TOO_LARGE
        return 0, Refusal(code, f"{text} is no quantity; send 1 to {LARGEST_QUANTITY}")
    if not is_whole:
        return 0, Refusal(Code.QUANTITY_OFF_LOT, f"{text} is not a whole number of shares")
    return quantity, None


def read_id(text: str) -> int:
    """One of the exchange's own ids, or 0 if it cannot be one."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else 0


def fill_id(trade_id: int, side: Side) -> str:
    """The ExecID(17) of one side of a trade. A bust must find it again, even after a restart."""
    return f"T{trade_id}B" if side == "buy" else f"T{trade_id}S"


def change_id(change: TradeChanged, side: Side) -> str:
    """The ExecID(17) of a bust or a correction."""
    mark = "X" if change.status == "busted" else f"C{change.corrections}"
    return f"{fill_id(change.trade_id, side)}-{mark}"


def average_price(value: int, quantity: int, scale: Scale | None) -> str:
    """Exact, or rounded at the sixth decimal."""
    if scale is not None:
        value, quantity = in_points(Fraction(value, quantity), scale).as_integer_ratio()
    if not value % quantity:
        return str(value // quantity)
    whole, millionths = divmod((2_000_000 * value + quantity) // (2 * quantity), 1_000_000)
    return f"{whole}.{millionths:06}".rstrip("0").rstrip(".")


def local_date(day: date) -> str:
    return f"{day:%Y%m%d}"


def key_values(**values: object) -> str:
    """For Text(58): what has no standard tag, as `KEY=value`, leaving out what has no value."""
    plain = {k: f"{v:f}" if isinstance(v, Decimal) else v for k, v in values.items()}
    return " ".join(f"{key}={value}" for key, value in plain.items() if value is not None)


def _whole_part(text: str) -> tuple[int, bool]:
    whole, _, fraction = text.partition(".")
    return int(whole) if whole.strip("-") else 0, not fraction.strip("0")
