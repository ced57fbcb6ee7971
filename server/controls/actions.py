"""Controls of corporate actions."""

from msgspec.structs import replace

from ...config import actions_file
from ...config.errors import ConfigError
from ...core import commands
from ...gateway.message import to_wire
from ...rules.instrument import Action
from ...rules.refusal import Code, Refusal
from ..runtime import Server
from .answers import Answer, action_id, describe_instrument
from .checks import next_reference
from .control import ControlError, Request, cells, control, listed, row_of, submit


@control("/api/actions", row_of("Action", actions_file.COLUMNS))
def add_action(server: Server, row: Request) -> Answer:
    """Answers with the instrument, and the action's `id`."""
    action = _read(server, cells(row))
    security = listed(server, action.symbol)
    submit(server, commands.AddAction(action))
    return describe_instrument(security) | {"id": action_id(action)}


def _read(server: Server, row: dict[str, str]) -> Action:
    """As a file's row is read: a figure's unit can depend on the share's price."""
    securities = server.sequencer.exchange.securities.values()
    named = (each for each in securities if each.symbol == row.get("symbol", "").strip().upper())
    priced = tuple(replace(each.instrument, reference=next_reference(each)) for each in named)
    try:
        return actions_file.actions_from([(1, row)], priced or None)[0]
    except ConfigError as error:
        cause = str(error)
    try:
        actions_file.actions_from([(1, row)], None)
    except ConfigError:
        raise ControlError(cause) from None
    # The row is well formed, and does not suit the share.
    raise ControlError(Refusal(Code.INVALID_COMMAND, to_wire(cause)))
