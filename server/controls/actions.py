"""Controls of corporate actions."""

from msgspec.structs import replace

from ...config.errors import ConfigError
from ...config.table_readers import actions_file
from ...core import commands
from ...core.exchange import Exchange
from ...gateway.wire.message import to_wire
from ...rules.instrument import Action
from ...rules.refusal import Code, Refusal, quoted
from ..runtime import Server
from .answers import ActionAnswer, InstrumentAnswer, action_id, describe_action, describe_instrument
from .checks import coming_actions, next_reference
from .control import ControlError, Request, cells, control, listed, row_of, submit


class Withdrawal(Request, frozen=True):
    id: str  # without its last part, if the share has one action of that type on that day


class AddedAction(InstrumentAnswer):
    id: str


def describe_actions(exchange: Exchange) -> list[ActionAnswer]:
    """Past and coming, by ex-date."""
    found = [(action, "past") for action in exchange.past_actions]
    found += ((action, "coming") for action in coming_actions(exchange))
    found.sort(key=lambda each: (each[0].ex_date, each[0].symbol))
    return [describe_action(*each) for each in found]


@control("/api/actions", row_of("Action", actions_file.COLUMNS))
def add_action(server: Server, row: Request) -> AddedAction:
    """Adds a corporate action. Answers with the instrument, and the action's `id`."""
    action = _read(server, cells(row))
    security = listed(server.sequencer.exchange, action.symbol)
    submit(server, commands.AddAction(action))
    return {**describe_instrument(security), "id": action_id(action)}


@control("/api/actions/{id}/withdraw", Withdrawal)
def withdraw_action(server: Server, request: Withdrawal) -> ActionAnswer:
    """Takes back a coming corporate action."""
    exchange, name = server.sequencer.exchange, request.id
    coming = coming_actions(exchange)
    ids = {action_id(action): action for action in (*exchange.past_actions, *coming)}
    found = [each for each in ids if name in (each, each.rpartition("-")[0])]
    if not found:
        raise ControlError(f"there is no action {quoted(name)}; /api/actions lists them", 404)
    if len(found) > 1:
        raise ControlError(f"{quoted(name)} fits several actions; choose from {', '.join(found)}")
    action = ids[found[0]]
    if action in coming and action not in exchange.actions.get(action.symbol, ()):
        text = "it comes from a changed actions file, which applies at midnight; remove it there"
        raise ControlError(Refusal(Code.INVALID_COMMAND, text))
    submit(server, commands.WithdrawAction(action))
    return describe_action(action, "withdrawn")


def _read(server: Server, row: dict[str, str]) -> Action:
    """As a file's row is read: a figure's unit can depend on the share's price."""
    share = server.sequencer.exchange.securities.get(row.get("symbol", "").strip().upper())
    priced = (replace(share.instrument, reference=next_reference(share)),) if share else None
    try:
        return actions_file.actions_from([(1, row)], priced)[0]
    except ConfigError as error:
        cause = str(error)
    try:
        actions_file.actions_from([(1, row)], None)
    except ConfigError:
        raise ControlError(cause) from None
    # The row is well formed, and does not suit the share.
    raise ControlError(Refusal(Code.INVALID_COMMAND, to_wire(cause)))
