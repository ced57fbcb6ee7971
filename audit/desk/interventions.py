"""What the operator did, from a journal's commands and notes."""

from collections import Counter
from typing import Any, NamedTuple

import msgspec

from ...core import commands, events
from ...journal.entries import BotsSwitched, ClockSpeed, Note, Run, SessionAdded
from ...journal.reader import Item, kind_of, tags_of
from ...journal.text import readable
from ...rules.scale import Scale, outer_price
from ..details import scale_of

MOST_OF_A_KIND = 200
COMMANDS = (
    commands.Halt,
    commands.Resume,
    commands.HaltMarket,
    commands.Override,
    commands.SetRoom,
    commands.AddInstrument,
    commands.AddAction,
    commands.WithdrawAction,
    commands.Delist,
    commands.ForceFill,
    commands.ForceCancel,
    commands.BustTrade,
    commands.CorrectTrade,
    commands.RefuseNext,
    commands.Configure,
)


class Intervention(NamedTuple):
    time_ns: int
    kind: str
    facts: dict[str, Any]  # "subject" is the symbol, market or session, and "refused" says why


class Interventions:
    """Give it at least the batches that hold one of `TAGS`."""

    TAGS = [
        *tags_of(*COMMANDS, SessionAdded, BotsSwitched, ClockSpeed, Run),
        msgspec.msgpack.encode("fault"),
    ]

    def __init__(self) -> None:
        self.listed: list[Intervention] = []
        self.counts = Counter[str]()
        self._scales: dict[str, Scale | None] = {}
        self._open: Intervention | None = None  # the command whose events are coming

    def take(self, item: Item) -> None:
        match entry := item.entry:
            case commands.Step(command=command):
                self._open = None
                if isinstance(command, COMMANDS) and item.record > 1:
                    self._open = self._add(item, *self._asked(command))
            case Note(session, "fault", text):
                self._add(item, "fault", {"subject": session, "text": readable(text)})
            case SessionAdded(settings):
                self._add(item, item.kind, {"subject": msgspec.json.decode(settings)["comp_id"]})
            case BotsSwitched(enabled):
                self._add(item, "bots_on" if enabled else "bots_off", {})
            case ClockSpeed(speed) if item.record > 1:
                self._add(item, item.kind, {"speed": f"{speed:g}"})
            case Run(action):
                self._add(item, action, {})
            case events.LimitsSet():
                self._scales[entry.symbol] = entry.scale
            case _:
                if self._open:
                    self._open.facts.update(_outcome(self._open.kind, entry))

    def _add(self, item: Item, kind: str, facts: dict[str, Any]) -> Intervention:
        self.counts[kind] += 1
        made = Intervention(item.time_ns, kind, facts)
        if self.counts[kind] <= MOST_OF_A_KIND:
            self.listed.append(made)
        return made

    def _asked(self, command: commands.Command) -> tuple[str, dict[str, Any]]:
        facts: dict[str, Any] = {}
        match command:
            case commands.HaltMarket(market, halted):
                return "halt_market" if halted else "resume_market", {"subject": market}
            case commands.Override(symbol, reference, band):
                price = reference and outer_price(reference, self._scales.get(symbol))
                facts = {"reference": price, "band": band}
            case commands.SetRoom(_, room):
                facts = {"foreign_room": "∞" if room is None else room}
            case commands.AddInstrument(instrument):
                facts = {"subject": instrument.symbol, "market": instrument.market}
            case commands.AddAction(action) | commands.WithdrawAction(action):
                facts = {"subject": action.symbol, "action": action.type, "date": action.ex_date}
                facts |= {"amount": action.amount or None, "price": action.price or None}
                facts["ratio"] = f"{action.ratio}:{action.per}" if action.ratio else None
                facts["market"] = action.market or None
            case commands.Delist(_, effective):
                facts = {"date": effective}
            case commands.ForceFill(order_id) | commands.ForceCancel(order_id):
                facts = {"order": str(order_id)}
            case commands.BustTrade(trade_id) | commands.CorrectTrade(trade_id):
                facts = {"trade": str(trade_id)}
            case commands.RefuseNext(session, count, refusal):
                facts = {"subject": session, "count": count, "text": readable(str(refusal))}
            case _:
                pass
        return kind_of(command), {"subject": readable(getattr(command, "symbol", "")), **facts}


def _outcome(kind: str, event: object) -> dict[str, Any]:
    if type(event) is events.CommandRefused:
        return {"refused": readable(str(event.refusal))}
    if type(event) is events.Cancelled and kind == "force_cancel":
        order = event.order
        return {"subject": order.symbol, "account": readable(order.account)}
    is_forced = type(event) is events.Trade and event.board == "forced"
    if isinstance(event, events.TradeChanged) or (is_forced and isinstance(event, events.Trade)):
        deal, scale = getattr(event, "deal", None), scale_of(event)
        buyer, seller = (deal.buyer, deal.seller) if deal else (event.buy, event.sell)
        was = getattr(event, "previous_price", event.price)
        return {
            "subject": event.symbol,
            "trade": str(event.trade_id),
            "quantity": event.quantity,
            "price": outer_price(event.price, scale),
            "previous_price": outer_price(was, scale) if was != event.price else None,
            "buyer": buyer and readable(buyer.account),
            "seller": seller and readable(seller.account),
        }
    return {}
