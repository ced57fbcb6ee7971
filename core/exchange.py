"""The exchange: the same steps always give the same events."""

from collections.abc import Callable
from typing import Any

from . import advertisements, commands, deals, orders
from .commands import Step
from .controls import instruments
from .days import listings, schedule
from .events import Event
from .state import State

_NEVER = 2**63

_HANDLERS: dict[type, Callable[[State, Any], None]] = {
    commands.Configure: listings.configure,
    commands.Revise: instruments.revise,
    commands.Advance: lambda _state, _command: None,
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
}
# These can bring a timetable into use, and with it an earlier phase change.
_RESCHEDULING = frozenset({commands.Configure, commands.AddInstrument})


class Exchange(State):
    def __init__(self) -> None:
        super().__init__()
        self.due_ns = _NEVER  # when time alone next changes something

    def apply(self, step: Step) -> list[Event]:
        """Run all that falls due up to the step's time, then its command."""
        time_ns, command = step.time_ns, step.command
        if time_ns < self.time_ns:
            raise ValueError(f"step {step.sequence} is earlier than the step before it")
        self.sequence = step.sequence
        events = self.events = []
        while self.due_ns <= time_ns:
            self.time_ns = self.due_ns
            schedule.run_due(self)
            self.reschedule()
        self.time_ns = time_ns
        kind = type(command)
        _HANDLERS[kind](self, command)
        if kind in _RESCHEDULING:
            self.reschedule()
        return events

    def reschedule(self) -> None:
        self.due_ns = schedule.next_due_ns(self)

    @property
    def is_open(self) -> bool:
        """Whether any market takes orders or deals now."""
        return any(s.slot.is_open for market in self.markets.values() for s in market.segments)
