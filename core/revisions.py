"""Each correction to the core, and the revision that brought it.

A journal records the revision that it runs under, so old commands give their old events for ever.
State that a correction needs stays at its default without it, as old snapshots lack it.
"""

from enum import Enum

REVISION = 2


class Correction(tuple[int, str], Enum):
    """The revision that brought it, and what it does."""

    ACTIONS_ARE_RECORDED = 2, "corporate actions are announced, and listed once past"
    COMING_LISTING_IS_NEW = 2, "a coming listing date makes an instrument new"
    LISTING_ORDER_IS_KEPT = 2, "a restart keeps the order in which instruments close"
    MEAN_IS_ADJUSTED_UNROUNDED = 2, "an action adjusts the mean before it is rounded"
    OPERATORS_HALT_OUTLASTS_EDITS = 2, "an edited status leaves the operator's halt"
    REFUSED_CHANGE_NAMES_ITS_ORDER = 2, "a refused change's id still finds its order"
    ROOM_GROWS_WITH_SHARES = 2, "foreign room grows with a split or stock dividend"
    ROOM_RETURNS_WHEN_BOOK_CLOSES = 2, "an order that cannot trade holds no room"
    TRADES_ARE_KEPT = 2, "a trade can be busted or corrected"
    WARRANT_FIRST_REFERENCE_FOLLOWS = 2, "a new warrant follows an overridden reference"
    WARRANT_STOPS_WITH_UNDERLYING = 2, "a warrant stops when its underlying does"
    WARRANT_TERMS_ARE_ADJUSTED = 2, "an action adjusts a warrant's strike and ratio"


def corrections_in(revision: int) -> dict[Correction, str]:
    """Each with what it does. Raises `ValueError` for a revision of a later release."""
    if not 1 <= revision <= REVISION:
        raise ValueError(
            f"it needs revision {revision} of the core, and this vnxsim has up to {REVISION}"
        )
    return {each: each[1] for each in Correction if each[0] <= revision}
