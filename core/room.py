"""Foreign room: the shares that foreigners may still buy."""

from ..rules.order import Order, OrderType
from .events import RoomChanged
from .security import Security
from .state import State

_RESTING_TYPES: tuple[OrderType, ...] = ("LO", "PLO")


def change_room(state: State, security: Security, change: int) -> None:
    if change and security.foreign_room is not None:
        security.foreign_room += change
        state.events.append(RoomChanged(security.symbol, security.foreign_room))


def room_held(order: Order, security: Security) -> int:
    """The room that a live order has taken and would give back."""
    if order.investor == "F" and order.side == "buy" and security.rules.foreign_room == "on_entry":
        return 0 if order.type in security.history.spent_types else order.leaves
    return 0


def return_spent_room(state: State, security: Security) -> None:
    """Give back the room of orders that rest until the close, with no phase left to trade in."""
    if security.rules.foreign_room != "on_entry":
        return
    coming = {
        "PLO" in phase.orders for phase in security.rules.phases if phase.end_s > state.second
    }
    spent: tuple[OrderType, ...] = tuple(
        kind for kind in _RESTING_TYPES if (kind == "PLO") not in coming
    )
    if spent != security.history.spent_types:
        books = security.books if "LO" in spent else (security.post_close,)
        limited = security.foreign_room is not None
        orders = (order for book in books if limited for order in book.bids.orders())
        held = sum(room_held(order, security) for order in orders if order.type in spent)
        security.history.spent_types = spent
        change_room(state, security, held)


def return_at_settlement(state: State, security: Security, quantity: int) -> None:
    """Book a foreigner's sale, whose shares are room again once it settles; or take one back."""
    if security.foreign_room is not None:
        day = state.working_days.shift(state.today, security.rules.settlement_days)
        due = state.settlements.setdefault(day, {})
        due[security.symbol] = max(due.get(security.symbol, 0) + quantity, 0)


def settle(state: State) -> None:
    for day in sorted(day for day in state.settlements if day <= state.today):
        for symbol, quantity in state.settlements.pop(day).items():
            change_room(state, state.securities[symbol], quantity)
