"""Each correction to the core, and the revision that brought it.

A journal records the revision that it runs under, so old commands give their old events for ever.
State that a correction needs stays at its default without it, as old snapshots lack it.
"""

from enum import IntEnum, auto

REVISION = 2


class Correction(IntEnum):
    ACTIONS_ARE_RECORDED = auto()
    COMING_LISTING_IS_NEW = auto()
    LISTING_ORDER_IS_KEPT = auto()
    MEAN_IS_ADJUSTED_UNROUNDED = auto()
    OPERATORS_HALT_OUTLASTS_EDITS = auto()
    REFUSED_CHANGE_NAMES_ITS_ORDER = auto()
    ROOM_GROWS_WITH_SHARES = auto()
    ROOM_RETURNS_WHEN_BOOK_CLOSES = auto()
    TRADES_ARE_KEPT = auto()
    WARRANT_FIRST_REFERENCE_FOLLOWS = auto()
    WARRANT_STOPS_WITH_UNDERLYING = auto()
    WARRANT_TERMS_ARE_ADJUSTED = auto()


_BROUGHT_BY: dict[int, dict[Correction, str]] = {
    2: {
        Correction.ACTIONS_ARE_RECORDED: "corporate actions are announced, and listed once past",
        Correction.COMING_LISTING_IS_NEW: "a coming listing date makes an instrument new",
        Correction.LISTING_ORDER_IS_KEPT: "a restart keeps the order in which instruments close",
        Correction.MEAN_IS_ADJUSTED_UNROUNDED: "an action adjusts the mean before it is rounded",
        Correction.OPERATORS_HALT_OUTLASTS_EDITS: "an edited status leaves the operator's halt",
        Correction.REFUSED_CHANGE_NAMES_ITS_ORDER: "a refused change's id still finds its order",
        Correction.ROOM_GROWS_WITH_SHARES: "foreign room grows with a split or stock dividend",
        Correction.ROOM_RETURNS_WHEN_BOOK_CLOSES: "an order that cannot trade holds no room",
        Correction.TRADES_ARE_KEPT: "a trade can be busted or corrected",
        Correction.WARRANT_FIRST_REFERENCE_FOLLOWS: "a new warrant follows an overridden reference",
        Correction.WARRANT_STOPS_WITH_UNDERLYING: "a warrant stops when its underlying does",
        Correction.WARRANT_TERMS_ARE_ADJUSTED: "an action adjusts a warrant's strike and ratio",
    }
}


def corrections_in(revision: int) -> dict[Correction, str]:
    """Each with what it does. Raises `ValueError` for a revision of a later release."""
    if not 1 <= revision <= REVISION:
        raise ValueError(
            f"it needs revision {revision} of the core, and this vnxsim has up to {REVISION}"
        )
    return {
        correction: effect
        for brought_by, corrections in _BROUGHT_BY.items()
        if brought_by <= revision
        for correction, effect in corrections.items()
    }
