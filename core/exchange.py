"""The exchange: the same steps always give the same events."""

from collections.abc import Callable
from typing import Any

from ..rules.times import NEVER
from . import advertisements, backlog, commands, deals, orders
from .commands import Setup, Step
from .controls import instruments, trades
from .controls import orders as forced
from .controls.refused import RefusedError
from .days import listings, schedule
from .events import CommandRefused, Event
from .revisions import REVISION
from .state import State

_HANDLERS: dict[type, Callable[[State, Any], None]] = {
    commands.Configure: listings.configure,
    commands.Revise: instruments.revise,
    commands.Advance: lambda state, command: backlog.go_on(state, command.first),
    commands.NewOrder: orders.enter,
    commands.CancelOrder: orders.cancel,
    commands.ReplaceOrder: orders.replace,
    commands.CancelAll: orders.cancel_all,
    commands.ProposeDeal: deals.propose,
    commands.AnswerDeal: deals.answer,
    commands.WithdrawDeal: deals.withdraw,
    commands.Advertise: advertisements.advertise,
    commands.Halt: instruments.halt,
    commands.Resume: instruments.resume,
    commands.Override: instruments.override,
    commands.AddInstrument: instruments.add_instrument,
    commands.AddAction: instruments.add_action,
    commands.WithdrawAction: instruments.withdraw_action,
    commands.Delist: instruments.delist,
    commands.HaltMarket: instruments.halt_market,
    commands.SetRoom: instruments.set_room,
    commands.ForceFill: forced.force_fill,
    commands.ForceCancel: forced.force_cancel,
    commands.RefuseNext: forced.refuse_next,
    commands.BustTrade: trades.bust,
    commands.CorrectTrade: trades.correct,
}
# These can bring a timetable into use, and with it an earlier phase change.
_RESCHEDULING = frozenset({commands.Configure, commands.AddInstrument})


class Exchange(State):
    def __init__(self) -> None:
        super().__init__()
        self.due_ns = NEVER  # when time alone next changes something

    def apply(self, step: Step) -> list[Event]:
        """Run all that falls due up to the step's time, then its command."""
        time_ns, command = step.time_ns, step.command
        if time_ns < self.time_ns:
            raise ValueError(f"step {step.sequence} is earlier than the step before it")
        self.sequence = step.sequence
        events = self.events = []
        kind = type(command)
        self.slice = command.slice if type(command) is commands.Advance else 0
        while self.due_ns <= time_ns:
            backlog.finish(self)
            self.time_ns = self.due_ns
            schedule.run_due(self)
            self.reschedule()
        self.time_ns = time_ns
        if self.backlog:
            backlog.make_way(self, command)
        try:
            _HANDLERS[kind](self, command)
        except RefusedError as error:
            events.append(CommandRefused(error.refusal))
        if kind in _RESCHEDULING:
            self.reschedule()
        return events

    def reschedule(self) -> None:
        self.due_ns = schedule.next_due_ns(self)

    @property
    def is_open(self) -> bool:
        """Whether any market takes orders or deals now."""
        return any(s.slot.is_open for market in self.markets.values() for s in market.segments)


def model_exchange(setup: Setup, time_ns: int) -> Exchange:
    """One that has just started, with no journal, to try a set-up on."""
    exchange = Exchange()
    exchange.apply(Step(1, time_ns, commands.Configure(setup, REVISION)))
    return exchange
