"""Every control. Each is a POST route, a scenario's step and a method of the fixture."""

from .actions import add_action, withdraw_action
from .books import lay_book
from .control import Control
from .deals import accept_deal, decline_deal, propose_deal, withdraw_deal
from .instruments import add_instrument, delist, halt, override, resume, set_room
from .lifecycle import add_session, bots, logout, numbers, reset
from .markets import halt_market, resume_market
from .orders import cancel_order, fill_order, place_order
from .sessions import fault
from .trades import bust_trade, correct_trade

CONTROLS: tuple[Control[...], ...] = (
    *(halt, resume, override, delist, add_instrument, set_room),
    *(halt_market, resume_market),
    *(add_action, withdraw_action),
    *(place_order, cancel_order, fill_order, lay_book),
    *(bust_trade, correct_trade),
    *(propose_deal, accept_deal, decline_deal, withdraw_deal),
    *(fault, add_session, logout, numbers),
    *(bots, reset),
)
