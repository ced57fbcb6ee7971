"""Changes of rules overnight: a market's amendments, and a stock's move to another market."""

from msgspec.structs import replace

from ...rules.instrument import Action
from ..events import RulesChanged, Transferred
from ..indices.values import leave_until_rebased
from ..security import Security
from ..state import State


def coming_transfers(state: State) -> list[Action]:
    return [
        each for actions in state.actions.values() for each in actions if each.type == "transfer"
    ]


def pausing_transfer(state: State, security: Security) -> Action | None:
    for action in state.actions.get(security.symbol, ()):
        if action.last_day is not None and action.last_day < state.today:
            return action
    return None


def change_rules(state: State, transfers: list[Action]) -> None:
    """At midnight, when the books are empty."""
    amended = [
        RulesChanged(market, state.today, era.changes)
        for market, rulebook in state.setup.markets.items()
        for era in rulebook.eras
        if era.start == state.today
    ]
    due = sorted((a for a in transfers if a.ex_date <= state.today), key=lambda a: a.ex_date)
    if not amended and not due:
        return
    moves: list[tuple[Security, str, str]] = []
    for action in due:
        security = state.securities[action.symbol]
        state.actions[action.symbol].remove(action)
        state.past_actions.append(action)
        moves.append((security, security.instrument.market, action.market))
        security.instrument = replace(security.instrument, market=action.market)
        security.idle_sessions = 0
        leave_until_rebased(state, security)
    before = {symbol: security.rules for symbol, security in state.securities.items()}
    state.rearrange()
    for symbol, security in state.securities.items():
        if security.next_reference is not None and security.rules.ticks != before[symbol].ticks:
            security.next_reference = security.rules.ticks.nearest(security.next_reference)
        if before[symbol].next_reference == "close":
            # Its reference is that day's close, so no action may adjust that day's mean instead.
            security.continuous_volume = security.continuous_value = 0
    for announcement in amended:
        state.announce(announcement)
    for security, left, market in moves:
        state.announce(Transferred(security.symbol, state.today, left, market))
