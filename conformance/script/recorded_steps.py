"""One journalled command and its events, in the words of a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ...config.settings import SessionSettings
from ...core import commands, events
from ...core.commands import Command, Party, Step
from ...gateway.desks.deals.deal_requests import OPERATOR
from ...gateway.desks.dialect import ACCOUNT_TYPES, SIDE_CODES, order_type_codes
from ...gateway.wire import tags as tag
from ...gateway.wire.dictionary import dictionary_for
from ...gateway.wire.fields import split_fields
from ...journal.reader import kind_of, orders_in, session_of
from ...rules.accounts import investor_of
from ...rules.scale import Scale, outer_price
from ...server.controls.answers import BOOK_SESSION, CONSOLE_SESSION
from ..requests import default_account
from ..vocabulary import field_name, message_names
from .recorded_controls import control_line, is_operators_deal, laying_of
from .words import quote

_Outcome = tuple[str, str, str]  # a session, the name of its order or deal, and what it gets

_ACCOUNT_CODES = {investor: code for code, investor in ACCOUNT_TYPES.items()}
_DEAL_REFERENCES = (tag.TRADE_REPORT_REF_ID, tag.SECONDARY_TRADE_REPORT_ID)
_REFUSALS = (events.DealRefused, events.AdvertisementRefused, events.CommandRefused)
# A `clock` line says the first, and a scenario's exchange is of the latest revision from its start.
_UNSAID = (commands.Advance, commands.Revise)
_PLAIN_OUTCOMES: dict[type, str] = {
    events.Accepted: "accepted",
    events.Replaced: "amended",
    events.Cancelled: "cancelled",
    events.Expired: "expired",
}


@dataclass
class Happening:
    step: Step
    raw: bytes = b""  # the FIX message that asked for it, if one did
    events: list[object] = field(default_factory=list[object])

    @property
    def session(self) -> str:
        return session_of(self.step.command) or ""

    @property
    def request_id(self) -> str:
        names = ("cl_ord_id", "report_id", "advertisement_id")
        return next(filter(None, (getattr(self.step.command, name, "") for name in names)), "")


def parties_in(command: Command) -> Iterator[str]:
    """Of its sessions, those that a scenario plays. The operator's controls need none."""
    is_deal = isinstance(command, commands.ProposeDeal) or is_operators_deal(command)
    operators = CONSOLE_SESSION if is_deal else BOOK_SESSION
    sessions = (session_of(command), *_addressees(command))
    return (session for session in sessions if session is not None and session != operators)


def _addressees(command: Command) -> tuple[str, ...]:
    """The sessions that the command is rightly addressed to."""
    if isinstance(command, commands.ProposeDeal) and not command.defect:
        return (command.counterparty.session,)
    if isinstance(command, commands.Advertise) and not command.defect:
        return command.to
    return ()


class StepRecorder:
    def __init__(
        self, parties: dict[str, str], sessions: dict[str, SessionSettings], trades_before: int
    ) -> None:
        self._trades_before = trades_before
        self._parties, self._sessions = parties, sessions
        self._scales: dict[str, Scale | None] = {}
        self._deals: dict[str, bool] = {}  # by name: whether its proposal is told in words

    def note_scales(self, happening: Happening) -> None:
        limits = (event for event in happening.events if isinstance(event, events.LimitsSet))
        self._scales |= {event.symbol: event.scale for event in limits}

    def _price(self, price: int, symbol: str) -> str:
        return str(outer_price(price, self._scales.get(symbol)))

    def lines(self, happening: Happening) -> Iterator[str]:
        self.note_scales(happening)
        session, name = happening.session, _name(happening)
        outcomes = [each for event in happening.events for each in self._outcomes(event, name)]
        outcomes = [each for each in outcomes if each[0] in self._parties]
        command = happening.step.command
        if happening.request_id and not (laying_of(command) or is_operators_deal(command)):
            request = self._in_words(happening, name) or self._as_sent(happening, name)
            if not request:
                yield f"# A malformed {kind_of(happening.step.command)} was refused here."
                return
            own = ", ".join(text for *subject, text in outcomes if subject == [session, name])
            outcomes = [each for each in outcomes if each[:2] != (session, name)]
            yield f"{self._parties[session]} {request}" + (f" -> {own}" if own else "")
        elif not isinstance(command, _UNSAID) and not _is_refused(happening):
            if isinstance(command, commands.ProposeDeal):
                self._deals[name] = True
            yield control_line(
                command, happening.events, self._parties, self._trades_before, self._scales
            )
        for reader, subject, text in outcomes:
            yield " ".join(filter(None, (self._parties[reader], "gets", subject, text)))

    def _in_words(self, happening: Happening, name: str) -> str:
        """Empty where only the FIX message itself can say what was asked."""
        command = happening.step.command
        if getattr(command, "defect", None) or _is_refused(happening):
            return ""
        if isinstance(command, commands.NewOrder):
            limit = self._price(command.price, command.symbol)
            price = f"at {limit}" if command.type == "LO" else command.type
            terms = f"{command.quantity} {quote(command.symbol)} {price}"
            return f"{command.side}s {terms} as {name}{self._account(command)}"
        if isinstance(command, commands.CancelOrder | commands.ReplaceOrder):
            return self._change(command, happening.events[0], name)
        own_id = f"TradeReportID={quote(happening.request_id)}"
        if isinstance(command, commands.ProposeDeal):
            own, other = command.party, command.counterparty
            self._deals[name] = _is_plain(own) and _is_plain(other)
            if self._deals[name]:
                them = f"{'to' if command.side == 'sell' else 'from'} {self._counterparty(other)}"
                price = self._price(command.price, command.symbol)
                terms = f"{command.quantity} {quote(command.symbol)} at {price}"
                accounts = f"account {quote(other.account)} as {name} Account={quote(own.account)}"
                return f"proposes {command.side}ing {terms} {them} {accounts} {own_id}"
        is_answer = isinstance(command, commands.AnswerDeal)
        if is_answer and self._deals.get(name) and _is_plain(command.party):
            verb, account = "accepts" if command.accept else "declines", command.party.account
            return f"{verb} {name} {own_id} Account={quote(account) if account else 'absent'}"
        if isinstance(command, commands.WithdrawDeal) and self._deals.get(name):
            return f"withdraws {name} {own_id}"
        return ""

    def _counterparty(self, party: Party) -> str:
        return OPERATOR if party.session == CONSOLE_SESSION else self._parties[party.session]

    def _change(
        self, command: commands.CancelOrder | commands.ReplaceOrder, event: object, name: str
    ) -> str:
        order = next(iter(orders_in(event)), None)
        earlier: str = getattr(event, "orig_cl_ord_id", "")
        named = quote(earlier or (order.cl_ord_id if order else "no-such-order"))
        wrong = ""
        if order and command.symbol not in ("", order.symbol):
            wrong += f" Symbol={quote(command.symbol)}"
        if order and command.side not in ("", order.side):
            wrong += f" Side={SIDE_CODES.get(command.side) or quote(command.side)}"
        if isinstance(command, commands.CancelOrder):
            return f"cancels {named} as {name}{wrong}"
        if order and command.type and command.type != order.type:
            codes = order_type_codes(command.type, self._sessions[command.session].version)
            wrong += f" OrdType={codes[0]} TimeInForce={codes[1]}"
        terms = f" to {command.quantity}" if command.quantity is not None else ""
        if command.price is not None:
            terms += f" at {self._price(command.price, order.symbol if order else command.symbol)}"
        return f"amends {named}{terms} as {name}{self._account(command)}{wrong}"

    def _account(self, command: commands.NewOrder | commands.ReplaceOrder) -> str:
        settings, account = self._sessions[command.session], command.account
        is_new = isinstance(command, commands.NewOrder)
        text = f" Account={quote(account) if account else 'absent'}"
        if account == (default_account(settings.comp_id, settings.member) if is_new else ""):
            text = ""
        if command.investor != investor_of(account):
            text += f" AccountType={_ACCOUNT_CODES[command.investor]}"
        return text + (" CashMargin=2" if command.margin else "")

    def _as_sent(self, happening: Happening, name: str) -> str:
        dictionary = dictionary_for(self._sessions[happening.session].version)
        fields = split_fields(happening.raw.decode("latin-1"), dictionary.data_tags)
        if not fields:
            return ""
        words = ["sends", message_names()[dict(fields)[tag.MSG_TYPE]], "as", name]
        for number, value in fields:
            if number not in dictionary.header.tags and number not in dictionary.trailer.tags:
                # Ids that the exchange gave will differ when the scenario runs.
                is_deal_id = number in _DEAL_REFERENCES and f"deal-{value}" in self._deals
                written = f"@deal-{value}" if is_deal_id else quote(value)
                words.append(f"{field_name(number).partition('(')[0]}={written}")
        return " ".join(words)

    def _outcomes(self, event: object, name: str) -> Iterator[_Outcome]:
        if getattr(event, "deal", None) or isinstance(event, events.DealRefused):
            yield from (each for each in _deal_outcomes(event, name) if each[0] != CONSOLE_SESSION)
        elif isinstance(event, events.ChangeRefused | events.AdvertisementRefused):
            yield event.session, name, f"refused {event.refusal.code}"
        elif isinstance(event, events.MassCancelled):
            yield event.session, name, f"OrderMassCancelReport TotalAffectedOrders={event.count}"
        elif isinstance(event, events.Advertised):
            offer = event.advertisement
            everyone = (s for s, each in self._sessions.items() if each.version != "FIX.4.2")
            for reader in offer.to or [s for s in everyone if s != offer.session]:
                price = self._price(offer.price, offer.symbol) if offer.price else "absent"
                yield reader, "", f"IOI Symbol={quote(offer.symbol)} Price={price}"
        else:
            for order in orders_in(event):
                if isinstance(event, events.Trade):
                    text = f"filled {event.quantity} at {outer_price(event.price, order.scale)}"
                elif isinstance(event, events.TradeChanged):
                    price = outer_price(event.price, order.scale)
                    text = f"{event.status} {event.quantity} at {price}"
                elif isinstance(event, events.Rejected):
                    text = f"refused {event.refusal.code}"
                else:
                    price = outer_price(order.price, order.scale)
                    text = _PLAIN_OUTCOMES.get(type(event)) or f"repriced at {price}"
                yield order.session, quote(order.cl_ord_id), text


def _deal_outcomes(event: object, name: str) -> Iterator[_Outcome]:
    if isinstance(event, events.DealRefused):
        yield event.session, name, f"refused {event.refusal.code}"
    elif isinstance(event, events.TradeChanged) and (deal := event.deal):
        for party in (deal.first_party, deal.counterparty):
            yield party.session, f"deal-{deal.deal_id}", event.status
    elif isinstance(event, events.DealProposed | events.DealExecuted | events.DealEnded):
        deal, status = event.deal, event.deal.status
        price = outer_price(deal.price, deal.scale)
        terms = f" {deal.quantity} at {price}" if status in ("open", "executed") else ""
        first, other = ("accepted", "proposed") if status == "open" else (status + terms, status)
        yield deal.first_party.session, f"deal-{deal.deal_id}", first
        yield deal.counterparty.session, f"deal-{deal.deal_id}", other + terms


def _name(happening: Happening) -> str:
    for event in happening.events:
        if isinstance(event, events.DealProposed | events.DealExecuted | events.DealEnded):
            return f"deal-{event.deal.deal_id}"
    return quote(happening.request_id)


def _is_refused(happening: Happening) -> bool:
    return any(isinstance(event, _REFUSALS) for event in happening.events)


def _is_plain(party: Party) -> bool:
    return party.investor == investor_of(party.account)
