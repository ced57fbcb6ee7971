"""A party while its scenario runs: its session, and the names that it knows its requests by."""

import re
import time
from dataclasses import dataclass, replace

from ...gateway.desks.deals.deal_requests import ACCEPT, DECLINE, OPERATOR, SUBMIT, WITHDRAW
from ...gateway.wire import tags as tag
from ...gateway.wire.framing import Garbled
from ...gateway.wire.message import timestamp
from ...gateway.wire.versions import (
    CANCEL_REQUEST,
    EXECUTION_REPORT,
    IOI,
    NEW_ORDER,
    REPLACE_REQUEST,
    TRADE_CAPTURE_ACK,
    TRADE_CAPTURE_REPORT,
    Version,
)
from ...journal.text import readable
from ...rules.order import OTHER_SIDE
from ...rules.times import SECOND_NS
from ...server.controls.answers import OPERATORS_ACCOUNT
from .. import requests
from ..following import FollowedOrder, Follower
from ..initiator import Initiator, Login
from ..report import Report
from ..requests import Terms, as_bytes
from ..vocabulary import Fields, code_of
from . import steps
from .steps import Role
from .words import Value

ABSENT = Value("absent")
_NOW = re.compile(r"now([+-][0-9]{1,9})?")
_ANSWERS = {"accepts": ACCEPT, "declines": DECLINE, "withdraws": WITHDRAW}
OWN_IDS = (tag.CL_ORD_ID, tag.TRADE_REPORT_ID, tag.IOI_ID)
_PREFIXED = (tag.CL_ORD_ID, tag.ORIG_CL_ORD_ID, tag.IOI_ID, tag.IOI_REF_ID, tag.TRADE_REPORT_ID)
# The field by which each kind of answer names its request.
_NAMED_IN = (tag.CL_ORD_ID, tag.BUSINESS_REJECT_REF_ID, tag.TRADE_REPORT_ID)


@dataclass
class Deal:
    terms: Terms  # as the proposer has them
    their_account: str
    report_id: str
    deal_id: str = ""


@dataclass
class Company:
    """What the parties of one scenario share."""

    parties: dict[str, "Party"]
    deals: dict[str, Deal]
    prefix: str  # of every id, so that a venue that outlives the scenario sees new ones
    unknown: Terms  # for a request about an order or deal that nobody made


class Party:
    def __init__(self, name: str, role: Role, login: Login, company: Company) -> None:
        self.name, self.account, self.manual = name, role.account, role.manual
        self.session = Initiator(login)
        self.unread: list[Report] = []
        self._company = company
        self._version: Version = login.version
        self._names: dict[str, str] = {}  # an id that it sent -> the scenario's name
        self._numbers: dict[str, str] = {}  # a MsgSeqNum that it sent -> the same
        self._ids: dict[str, str] = {}  # an order's name -> the latest ClOrdID under that name
        self._orders: dict[str, FollowedOrder] = {}  # by name; a change may give an order another
        self._follower = Follower()
        self._proposed: dict[str, Deal] = {}  # by id, until the exchange agrees
        self._earlier: dict[str, str] = {}  # a ClOrdID that it has sent again -> its name before
        self._repeats: dict[Report, str] = {}  # the answer to such a request -> its name
        self._count = 0

    @property
    def live(self) -> set[str]:
        """The latest name of each of its orders that has something open."""
        return {
            name
            for name, order in self._orders.items()
            if order.state
            and order.leaves
            and readable(self._ids.get(name, "")) == order.state.cl_ord_id
        }

    def order_id(self, name: str) -> str:
        """Empty unless it has an order of that name."""
        return (self._orders[name].state or Report([])).order_id if name in self._ids else ""

    def send(self, step: steps.Request) -> None:
        msg_type, fields, offered = self._build(step)
        changes = [(number, self.resolve(number, value)) for number, value in step.fields]
        left_out = {number for number, value in step.fields if value == ABSENT}
        if isinstance(step, steps.Send):
            fields = changes
        else:
            fields = requests.with_changes(self._version, fields, changes)
        fields = [field for field in fields if field[0] not in left_out]
        sequence = dict(fields).get(tag.MSG_SEQ_NUM, str(self.session.next_out))
        self._numbers[sequence] = step.name
        for own_id in [value for number, value in fields if number in OWN_IDS][:1]:
            if msg_type in (NEW_ORDER, CANCEL_REQUEST, REPLACE_REQUEST):
                self._ask(step, sequence, own_id, offered)
            elif isinstance(offered, Deal):
                offered.report_id, self._proposed[own_id] = own_id, offered
            if own_id in self._names and (tag.CL_ORD_ID, own_id) in fields:
                self._earlier.setdefault(own_id, self._names[own_id])
            self._names[own_id] = step.name
        self.session.send(msg_type, fields)

    def resolve(self, number: int, value: Value) -> str:
        """The bytes that a field's written value stands for."""
        text = value.text
        if not value.quoted:
            if moment := _NOW.fullmatch(text):
                return timestamp(time.time_ns() + int(moment[1] or 0) * SECOND_NS)
            if text.startswith("@") and text[1:] in self._company.deals:
                return self._company.deals[text[1:]].deal_id
            if text.startswith("@") and text[1:] in self._ids:
                return self.order_id(text[1:])
            text = code_of(number, text)
        return as_bytes(self._company.prefix + text if number in _PREFIXED and text else text)

    def collect(self) -> None:
        """Read all that the exchange has said so far. A manual party cannot know when that is."""
        if self.session.is_connected and not self.manual:
            self.session.catch_up()
        self._take_inbox()

    def wait(self, deadline: float) -> bool:
        """Read one more message, unless the deadline or the end of the connection comes first."""
        session = self.session
        if not self.manual:
            session.wait(deadline)
        elif session.link is not None and (message := session.link.read(deadline)) is not None:
            is_garbled = isinstance(message, Garbled)
            session.inbox.append(Report([(tag.TEXT, message.cause)]) if is_garbled else message)
        return self._take_inbox()

    def name_in(self, report: Report) -> str:
        """The name of the order, deal or request that a message is about, if it is known."""
        if report in self._repeats:
            return self._repeats[report]
        given = dict(report.fields)
        if report.msg_type == TRADE_CAPTURE_REPORT:
            places = (tag.SECONDARY_TRADE_REPORT_ID, tag.TRADE_REPORT_REF_ID, tag.TRADE_REPORT_ID)
            deal_id = next(filter(None, map(given.get, places)), "")
            names = (name for name, deal in self._company.deals.items() if deal.deal_id == deal_id)
            return next(names, self._names.get(deal_id, ""))
        named = next(filter(None, map(given.get, _NAMED_IN)), "")
        for party in (self, *self._company.parties.values()):  # a drop copy knows others' orders
            if named in party._names:
                return party._names[named]
        return self._numbers.get(given.get(tag.REF_SEQ_NUM, ""), "")

    def _take_inbox(self) -> bool:
        arrived = list(self.session.inbox)
        self.session.inbox.clear()
        for report in arrived:
            self._follow(report)
        self.unread += arrived
        return bool(arrived)

    def _ask(
        self, step: steps.Request, number: str, own_id: str, offered: Terms | Deal | None
    ) -> None:
        """Have an order follow the answer to a request, and go by the request's name too."""
        terms = offered if isinstance(offered, Terms) else self._unknown_terms()
        about = step.order if isinstance(step, steps.Cancel | steps.Amend) else step.name
        order = self._orders.get(about) or FollowedOrder(terms)
        if step.name not in self._ids:
            self._orders[step.name] = order
        if isinstance(offered, Terms):
            order.offered[readable(own_id)] = terms
        self._follower.sent(number, readable(own_id), order.hear)

    def _follow(self, report: Report) -> None:
        self._follower.follow(report)
        given, outcome = dict(report.fields), report.outcome
        own_id = given.get(tag.CL_ORD_ID) or given.get(tag.TRADE_REPORT_ID, "")
        name = self._names.get(own_id)
        if name is None:
            return
        earlier = self._earlier.pop(own_id, None)
        if outcome in ("refused", report.name):
            if earlier is not None:  # the ClOrdID stays with its order, after this one answer
                self._repeats[report], self._names[own_id] = name, earlier
        elif report.msg_type == TRADE_CAPTURE_ACK:
            if (deal := self._proposed.pop(own_id, None)) and outcome == "accepted":
                deal.deal_id = report.get(tag.SECONDARY_TRADE_REPORT_ID)
                self._company.deals[name] = deal
        elif report.msg_type == EXECUTION_REPORT and name in self._orders:
            self._ids[name] = own_id

    def _unknown_terms(self) -> Terms:
        return replace(self._company.unknown, account=self.account)

    def _build(self, step: steps.Request) -> tuple[str, Fields, Terms | Deal | None]:
        """The message, and what its name will stand for if the exchange agrees."""
        company, own_id = self._company, self._company.prefix + step.name
        if isinstance(step, steps.Send):
            given = {number: value.text for number, value in step.fields}
            is_report = step.msg_type == TRADE_CAPTURE_REPORT
            if is_report and given.get(tag.TRADE_REPORT_TYPE, SUBMIT) == SUBMIT:
                return step.msg_type, [], Deal(company.unknown, "", own_id)
            return step.msg_type, [], None
        if isinstance(step, steps.Enter):
            account = dict(step.fields).get(tag.ACCOUNT, Value(self.account)).text
            terms = replace(step.terms, account=account)
            return NEW_ORDER, requests.order(self._version, own_id, terms), terms
        if isinstance(step, steps.Cancel | steps.Amend):
            return self._change(step)
        if isinstance(step, steps.Advertise):
            readers = [company.parties[name].session.login.comp_id for name in step.to]
            return IOI, requests.advertisement(own_id, step.terms, readers), None
        if isinstance(step, steps.Propose):
            other = company.parties.get(step.counterparty)
            terms = replace(step.terms, account=self.account)
            account = step.their_account or (other.account if other else OPERATORS_ACCOUNT)
            deal = Deal(terms, account, own_id)
            company.deals.setdefault(step.name, deal)
            them = (other.session.login.comp_id if other else OPERATOR, account)
            return TRADE_CAPTURE_REPORT, requests.deal(own_id, SUBMIT, terms, them), deal
        assert isinstance(step, steps.Answer)
        deal = company.deals.get(step.name) or Deal(company.unknown, self.account, own_id)
        terms, refers_to = deal.terms, deal.report_id if step.verb == "withdraws" else deal.deal_id
        if step.verb != "withdraws":
            terms = replace(terms, side=OTHER_SIDE[terms.side], account=deal.their_account)
        fields = requests.deal(self._new_id(step), _ANSWERS[step.verb], terms, None)
        fields.insert(2, (tag.TRADE_REPORT_REF_ID, refers_to or as_bytes(own_id)))
        return TRADE_CAPTURE_REPORT, fields, None

    def _change(self, step: steps.Cancel | steps.Amend) -> tuple[str, Fields, Terms | None]:
        prefix = self._company.prefix
        own_id = self._new_id(step) if step.name == step.order else prefix + step.name
        latest = self._ids.get(step.order) or as_bytes(prefix + step.order)
        original = latest.encode("latin-1").decode("utf-8", "surrogateescape")
        order = self._orders.get(step.order)
        terms = order.terms if order else self._unknown_terms()
        if isinstance(step, steps.Cancel):
            return CANCEL_REQUEST, requests.cancel(own_id, original, terms), None
        terms = replace(
            terms,
            quantity=step.quantity or terms.quantity,
            price=step.price or terms.price,
            account=dict(step.fields).get(tag.ACCOUNT, Value(terms.account)).text,
        )
        return REPLACE_REQUEST, requests.order(self._version, own_id, terms, original), terms

    def _new_id(self, step: steps.Request) -> str:
        self._count += 1
        return f"{self._company.prefix}line-{step.line.number}.{self._count}"
