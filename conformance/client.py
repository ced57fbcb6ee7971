"""A small FIX client for tests and for trying an exchange by hand."""

import secrets
import ssl
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, Self

from ..gateway.wire.versions import CANCEL_REQUEST, NEW_ORDER, REPLACE_REQUEST, Version
from ..rules.order import Side
from . import requests
from .following import FollowedOrder, Follower, Listener
from .initiator import Initiator, Login
from .link import ClientError
from .report import Report
from .requests import Terms
from .vocabulary import Fields

__all__ = ["Client", "ClientError", "Order", "Report"]

# By name or number; as pairs, where a group repeats a field.
MoreFields = Mapping[Any, object] | Sequence[tuple[str | int, object]]


class Order:
    """An order of a `Client`. Each property first reads what the exchange has sent."""

    def __init__(self, client: "Client", terms: Terms, fields: Fields) -> None:
        self._client, self._order = client, FollowedOrder(terms)
        self._first_id = Report(fields).cl_ord_id
        client.request(self._first_id, NEW_ORDER, fields, self._order.hear)

    @property
    def reports(self) -> list[Report]:
        return list(self._now().reports)

    @property
    def fills(self) -> list[tuple[int, int | Decimal]]:
        """The quantity and price of each that stands, after any busts and corrections."""
        standing: list[tuple[set[str], int, int | Decimal]] = []  # each with its ExecIDs so far
        for report in self.reports:
            exec_id, earlier = report.get("ExecID"), report.get("ExecRefID")
            terms = report.last_quantity, report.last_price
            if report.outcome == "filled":
                standing.append(({exec_id}, *terms))
            elif report.outcome == "corrected":
                standing = [({*f[0], exec_id}, *terms) if earlier in f[0] else f for f in standing]
            elif report.outcome == "busted":
                standing = [fill for fill in standing if earlier not in fill[0]]
        return [(quantity, price) for _, quantity, price in standing]

    @property
    def filled(self) -> int:
        return sum(quantity for quantity, _ in self.fills)

    @property
    def leaves(self) -> int:
        return self._now().leaves

    @property
    def status(self) -> str:
        """live, filled, cancelled, expired or refused; `sent` until the exchange answers."""
        order = self._now()
        return "sent" if order.state is None else "live" if order.leaves else order.state.outcome

    @property
    def code(self) -> str:
        """Why the exchange refused or cancelled it, such as PRICE_OFF_TICK."""
        state = self._now().state
        return state.code if state else ""

    @property
    def order_id(self) -> str:
        """The exchange's, by which the operator's controls name it. Empty until it answers."""
        state = self._now().state
        return state.order_id if state else ""

    @property
    def cl_ord_id(self) -> str:
        """The latest one that the exchange took."""
        state = self._now().state
        return (state.cl_ord_id if state else "") or self._first_id

    def cancel(self) -> Report:
        """Returns the answer, whose outcome is `cancelled` or `refused`."""
        name = self._client.new_id()
        fields = requests.cancel(name, self.cl_ord_id, self._order.terms)
        return self._change(CANCEL_REQUEST, name, fields)

    def amend(
        self,
        *,
        quantity: int | None = None,
        price: Decimal | float | None = None,
        account: str = "",
    ) -> Report:
        """`quantity` is the new total. The answer's outcome is `amended` or `refused`."""
        terms, name = self._now().terms, self._client.new_id()
        terms = self._order.offered[name] = replace(
            terms,
            quantity=terms.quantity if quantity is None else str(quantity),
            price=terms.price if price is None else requests.price_text(price),
            account=account or terms.account,
        )
        fields = requests.order(self._client.login.version, name, terms, self.cl_ord_id)
        return self._change(REPLACE_REQUEST, name, fields)

    def __repr__(self) -> str:
        terms, story = self._order.terms, ", ".join(each.summary for each in self._order.reports)
        return (
            f"<{terms.side} {terms.quantity} {terms.symbol} {terms.price or terms.type}: {story}>"
        )

    def _now(self) -> FollowedOrder:
        self._client.catch_up()
        return self._order

    def _change(self, msg_type: str, name: str, fields: Fields) -> Report:
        answers = self._client.request(name, msg_type, fields, self._order.hear)
        if not answers:
            raise ClientError(f"the exchange did not answer {name}; log on again to hear of it")
        return answers[0]


class Client:
    """Logs on as it is made. Each request returns once the exchange has answered it."""

    def __init__(
        self,
        port: int,
        comp_id: str = "BROKER1",
        *,
        host: str = "127.0.0.1",
        target: str = "VNXSIM",
        version: Version = "FIX.4.4",
        account: str = "",
        password: str = "",
        tls: ssl.SSLContext | None = None,
        heartbeat_s: int = 0,
        timeout_s: float = 30,
    ) -> None:
        self.login = Login(
            host, port, comp_id, target, version, password, tls, heartbeat_s, timeout_s
        )
        self.account = account or requests.default_account(comp_id)
        self.session = Initiator(self.login)
        self._unread: list[Report] = []
        self._follower = Follower()
        self._prefix, self._count = secrets.token_hex(4), 0
        self.session.log_on()

    def buy(
        self,
        quantity: int,
        symbol: str,
        price: Decimal | float | str,
        *,
        account: str = "",
        fields: MoreFields = (),
    ) -> Order:
        """`price` is dong or a future's points, or else ATO, ATC, MP, MTL, MOK, MAK or PLO."""
        return self._enter("buy", quantity, symbol, price, account, fields)

    def sell(
        self,
        quantity: int,
        symbol: str,
        price: Decimal | float | str,
        *,
        account: str = "",
        fields: MoreFields = (),
    ) -> Order:
        return self._enter("sell", quantity, symbol, price, account, fields)

    def send(self, msg_type: str, fields: MoreFields = ()) -> list[Report]:
        """Any other message, with fields by name or number. Returns what came after it."""
        self.catch_up()
        before = len(self._unread)
        self.session.send(msg_type, self._with([], fields))
        self.catch_up()
        return self._unread[before:]

    def reports(self, wait_s: float = 0) -> list[Report]:
        """All that has come since the last call. If nothing has, wait that long for something."""
        self.catch_up()
        if not self._unread and wait_s:
            self.session.wait(time.monotonic() + wait_s)
            self.catch_up()
        unread, self._unread = self._unread, []
        return unread

    @property
    def is_connected(self) -> bool:
        self.catch_up()
        return self.session.is_connected

    def reconnect(self) -> None:
        """Log on again, and recover what was missed."""
        self.session.log_out()
        self.session.log_on()
        self.catch_up()

    def close(self) -> None:
        self.session.log_out()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def new_id(self) -> str:
        self._count += 1
        return f"{self._prefix}-{self._count}"

    def request(
        self,
        cl_ord_id: str,
        msg_type: str,
        fields: Fields,
        listener: Listener,
    ) -> list[Report]:
        """Send a request about an order, and have `listener` follow it. Returns its answers."""
        if not self.session.is_connected:
            why = self.session.logout_text or "the connection has closed"
            raise ClientError(f"{self.login.comp_id} is not logged on ({why}); call reconnect()")
        before = len(self._unread)
        self._follower.sent(str(self.session.next_out), cl_ord_id, listener)
        self.session.send(msg_type, fields)
        self.catch_up()
        return [r for r in self._unread[before:] if self._follower.cl_ord_id_in(r) == cl_ord_id]

    def catch_up(self) -> None:
        session = self.session
        if session.is_connected:
            session.catch_up()
        while session.inbox:
            report = session.inbox.popleft()
            self._unread.append(report)
            self._follower.follow(report)

    def _enter(
        self,
        side: Side,
        quantity: int,
        symbol: str,
        price: Decimal | float | str,
        account: str,
        more: MoreFields,
    ) -> Order:
        order_type, limit = requests.read_price(requests.price_text(price))
        terms = Terms(side, str(quantity), symbol, order_type, limit, account or self.account)
        fields = requests.order(self.login.version, self.new_id(), terms)
        return Order(self, terms, self._with(fields, more))

    def _with(self, fields: Fields, more: MoreFields) -> Fields:
        pairs = more.items() if isinstance(more, Mapping) else more
        return requests.with_changes(self.login.version, fields, requests.named(*pairs))
