"""From a scenario's names for parties, orders, deals and trades, to the exchange's ids."""

from ...core.exchange import Exchange
from ...server.controls.control import ControlError
from ...server.controls.orders import find_order
from .matching import Mismatch
from .party import Company
from .steps import Name, Values


def resolved(values: Values, company: Company, exchange: Exchange) -> Values:
    """Raises `Mismatch`. What is not a name of the scenario's is left as it was written."""
    return {
        key: _id_of(value, company, exchange) if isinstance(value, Name) else value
        for key, value in values.items()
    }


def _id_of(name: Name, company: Company, exchange: Exchange) -> object:
    text = name.text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    if name.kind == "party":
        party = company.parties.get(name.text)
        return party.session.login.comp_id if party else text
    if name.kind == "order":
        return _order_id(name.text, company) or text
    if name.kind == "deal":
        return company.deals[name.text].deal_id if name.text in company.deals else _number(text)
    return text if text.isdecimal() else _trade_id(name.text, company, exchange)


def _number(text: str) -> str:
    if not text.isdecimal():
        raise Mismatch(f"no deal is named {text}; add `as {text}` to its proposal")
    return text


def _order_id(name: str, company: Company) -> str:
    """Of `b1`, or of `A:b1`."""
    owner, _, rest = name.partition(":")
    if owner in company.parties and (found := company.parties[owner].order_id(rest)):
        return found
    owners = [party for party in company.parties.values() if party.order_id(name)]
    if len(owners) > 1:
        choices = " or ".join(f"{party.name}:{name}" for party in owners)
        raise Mismatch(f"several parties have an order named {name}; write {choices}")
    return owners[0].order_id(name) if owners else ""


def _trade_id(name: str, company: Company, exchange: Exchange) -> int:
    """The latest of `b1`, or the second of `b1/2`."""
    stem, _, place = name.rpartition("/")
    trades = _trades_of(name, company, exchange)[-1:]
    if not trades and place.isdecimal() and len(place) < 10 and int(place):
        trades = _trades_of(stem, company, exchange)[int(place) - 1 :]
    if not trades:
        raise Mismatch(f"{name} names no trade of today; give an order or deal that has traded")
    return trades[0]


def _trades_of(name: str, company: Company, exchange: Exchange) -> list[int]:
    deal = company.deals.get(name)
    try:
        own_id = deal.deal_id if deal else _order_id(name, company)
        own_id = own_id or str(find_order(exchange, name).order_id)
    except ControlError:
        return []
    trades = exchange.blotter.trades
    return [each.trade_id for each in trades if own_id in (str(each.buy_id), str(each.sell_id))]
