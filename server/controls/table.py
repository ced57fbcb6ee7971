"""Every control. Each is a POST route, a scenario's step and a method of the fixture."""

from .actions import add_action, withdraw_action
from .control import Control
from .instruments import add_instrument, delist, halt, override, resume
from .orders import cancel_order, place_order
from .sessions import fault

CONTROLS: tuple[Control[...], ...] = (
    *(halt, resume, override, delist, add_instrument),
    *(add_action, withdraw_action),
    *(place_order, cancel_order),
    fault,
)
