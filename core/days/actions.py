"""Corporate actions: those to come, and what each does on the morning of its ex-date."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import groupby
from operator import attrgetter

from msgspec.structs import replace

from ...rules.instrument import Action
from ...rules.order import LARGEST_ROOM
from ...rules.prices import adjusted_terms, ex_rights_reference, share_growth
from ...rules.ticks import Exact
from ..events import ExRights, WarrantAdjusted
from ..indices.values import count_at, leave_until_rebased
from ..revisions import Correction
from ..room import change_room
from ..security import Security
from ..state import State
from .maturity import adjust_closes, settle_if_mature

_EX_DATE = attrgetter("ex_date")


def add_actions(state: State, actions: Iterable[Action]) -> None:
    for action in actions:
        state.actions.setdefault(action.symbol, []).append(action)


def record_past_actions(state: State) -> None:
    """Those of the setup that came before the exchange, or before it kept a record."""
    if Correction.ACTIONS_ARE_RECORDED in state.corrections and not state.past_actions:
        state.past_actions = [
            action
            for action in state.setup.actions
            if action not in state.actions.get(action.symbol, ())
        ]


def go_ex_rights(state: State, security: Security, previous: int) -> int:
    """Apply the actions that are due, and return today's reference."""
    coming, history = state.actions.get(security.symbol, []), security.history
    due = sorted((action for action in coming if action.ex_date <= state.today), key=_EX_DATE)
    if not due:
        return history.reference_override or previous
    coming[:] = [action for action in coming if action.ex_date > state.today]
    ticks = security.rules.ticks
    price: Exact = Fraction(*history.mean) if history.mean else previous
    for _, same_day in groupby(due, key=_EX_DATE):
        actions = list(same_day)
        _add_shares(state, security, actions, price)
        price = ex_rights_reference(price, actions, ticks)
        if Correction.ROOM_GROWS_WITH_SHARES in state.corrections:
            _grow_room(state, security, share_growth(actions))
    adjusted = previous
    if isinstance(price, int):  # or it is still the mean, which nothing has adjusted
        adjusted, history.mean = price, None
    reference = history.reference_override or adjusted
    if Correction.ACTIONS_ARE_RECORDED in state.corrections:
        state.past_actions += due
        state.announce(ExRights(security.symbol, state.today, tuple(due), previous, reference))
    if adjusted != previous and Correction.WARRANT_TERMS_ARE_ADJUSTED in state.corrections:
        change = Fraction(reference, previous)
        for warrant in state.warrants_on(security):
            settle_if_mature(state, warrant)
            _adjust_warrant(state, warrant, change)
        adjust_closes(security, change)
    return reference


def _add_shares(state: State, security: Security, actions: list[Action], price: Exact) -> None:
    """New shares move no index. A cash dividend that comes with them does, as it would alone."""
    shares, growth = security.instrument.shares, share_growth(actions, rights_up_to=price)
    if shares is not None and growth != 1:
        cash = sum(action.amount for action in actions if action.type == "cash_dividend")
        count_at(state, security, max(round(price - Fraction(cash)), 1))
        leave_until_rebased(state, security)
        shares = min(max(int(shares * growth), 1), LARGEST_ROOM)
        security.instrument = replace(security.instrument, shares=shares)


def _grow_room(state: State, security: Security, growth: Fraction) -> None:
    if (room := security.foreign_room) is not None:
        change_room(state, security, min(int(room * growth), LARGEST_ROOM) - room)
    for sales in state.settlements.values():
        if security.symbol in sales:
            sales[security.symbol] = min(int(sales[security.symbol] * growth), LARGEST_ROOM)


def _adjust_warrant(state: State, security: Security, change: Fraction) -> None:
    terms = security.instrument.warrant
    assert terms is not None
    # One that matures today settles on closes from before the action.
    if (terms.maturity is None and security.standing != "expired") or (
        terms.maturity is not None and state.today < terms.maturity
    ):
        adjusted = adjusted_terms(terms, change)
        security.instrument = replace(security.instrument, warrant=adjusted)
        state.announce(
            WarrantAdjusted(
                security.symbol, terms.strike, terms.ratio, adjusted.strike, adjusted.ratio
            )
        )
