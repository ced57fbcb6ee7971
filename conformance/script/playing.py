"""Playing a scenario's steps against an exchange."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from ...gateway.wire.versions import TRADE_CAPTURE_REPORT
from ...rules.refusal import Code
from ...rules.scale import outer_price
from ...server.controls.control import ControlError
from ...server.controls.deals import DealAnswer
from ...server.controls.sessions import fault
from ...server.sequencer import ClockError
from ..embedded import Embedded
from ..initiator import Initiator, Login
from ..link import ClientError
from ..requests import Terms
from . import enquiries, matching, steps
from .matching import Mismatch, Row
from .names import resolved
from .party import Company, Deal, Party
from .steps import Scenario, Step
from .words import Line


class Play:
    """`exchange` is the one that was started for it; there is none behind another venue."""

    def __init__(
        self,
        scenario: Scenario,
        logins: dict[str, Login],
        observer: Callable[[], Initiator],
        exchange: Embedded | None,
        prefix: str = "",
    ) -> None:
        first = scenario.configuration.instruments[0]
        scale = scenario.configuration.markets[first.market].rules_for(first).scale
        price = outer_price(first.reference or 0, scale)
        unknown = Terms("buy", "100", first.symbol, "LO", str(price), "")
        self.company = Company({}, {}, prefix, unknown)
        self.parties = self.company.parties
        for name, role in scenario.roles.items():
            self.parties[name] = Party(name, role, logins[name], self.company)
        self.line: Line = scenario.line  # to blame for a failure
        self._scenario, self._observer, self._exchange = scenario, observer, exchange
        self._is_collected = True

    def log_on(self, added_at: Line | None = None) -> None:
        """The parties that are there at the start, or the one whose session that line has added.

        A party whose first step is to connect or to log on does that for itself.
        """
        own_steps = [step for step in self._scenario.steps if isinstance(step, steps.PartyStep)]
        for name, party in self.parties.items():
            first = next((step for step in own_steps if step.party == name), None)
            if self._scenario.roles[name].added_at is added_at and not (
                isinstance(first, steps.Connection) and first.change in ("connects", "logs on")
            ):
                party.session.log_on(reset=self._exchange is None)

    def run(self) -> None:
        """Raises `Mismatch` or `ClientError`."""
        for step in self._scenario.steps:
            if isinstance(step, steps.Expect):
                self.line = step.line
                self._expect(step)
            else:
                self._check_all_was_expected()
                self.line = step.line
                self._do(step)
        for party in self.parties.values():
            if party.manual:
                self._hang_up(party)
        self._check_all_was_expected()

    def clear_up(self) -> None:
        """Leave no order of this scenario in the way of the next."""
        for party in self.parties.values():
            with suppress(ClientError, Mismatch):
                party.collect()
                if party.manual:
                    self._hang_up(party)
                elif party.session.is_connected:
                    for name in sorted(party.live):
                        party.send(steps.Cancel(self.line, party.name, name, [], name))
                    party.collect()
                    party.session.log_out()

    def close(self) -> None:
        for party in self.parties.values():
            party.session.drop()

    def _do(self, step: Step) -> None:
        if isinstance(step, steps.CheckBook):
            enquiries.check_book(self._observer(), step)
        elif isinstance(step, steps.CheckStatus):
            enquiries.check_status(self._observer(), step)
        elif isinstance(step, steps.Connection):
            self._change_connection(self.parties[step.party], step.change)
            self._is_collected = False
        elif isinstance(step, steps.Request | steps.SendBytes):
            party = self.parties[step.party]
            if party.session.link is None or not party.session.is_connected:
                raise Mismatch(f"{party.name} is disconnected {party.session.logout_text}".rstrip())
            if isinstance(step, steps.Request):
                party.send(step)
            else:
                party.session.link.write(step.data)
            party.collect()  # the sender first: once it is answered, so is everyone
            self._collect(but=party)
        else:
            self._operate(step)

    def _operate(self, step: Step) -> None:
        exchange = self._exchange
        assert exchange is not None
        try:
            if isinstance(step, steps.InjectFault):
                comp_id = self.parties[step.party].session.login.comp_id
                values = {"comp_id": comp_id, **asdict(step.fault)}
                exchange.call(lambda: fault.run(exchange.server, values))
                return  # reading now would use up a delay or a silence
            if isinstance(step, steps.MoveClock):
                exchange.move_clock(step.time_ns)
            elif isinstance(step, steps.Operate):
                self._use_control(step, exchange)
                if any(role.added_at is step.line for role in self._scenario.roles.values()):
                    self.log_on(step.line)
        except (ClockError, ControlError) as error:
            raise Mismatch(str(error)) from None
        self._is_collected = False

    def _use_control(self, step: steps.Operate, exchange: Embedded) -> None:
        def work() -> Any:
            values = resolved(step.values, self.company, exchange.server.sequencer.exchange)
            return step.work(exchange.server, values)

        code, text = "", "none"
        try:
            answer = exchange.call(work)
            if step.name:
                self._name_deal(step, answer)
        except ControlError as error:
            code = error.refusal.code if error.refusal else Code.INVALID_COMMAND
            text = str(error) if error.refusal else f"{code}: {error}"
        if step.refusal != code:
            row = Row("refusal", step.refusal or "none", text, False)
            raise matching.differences("the operator's command", [row])

    def _name_deal(self, step: steps.Operate, deal: DealAnswer) -> None:
        """So that the counterparty can answer it, with its own account unless given one."""
        side, comp_id = deal["started_by"], deal["counterparty"]
        own = (p.account for p in self.parties.values() if p.session.login.comp_id == comp_id)
        account = str(step.values.get("their_account") or next(own, ""))
        terms = Terms(side, str(deal["quantity"]), deal["symbol"], "LO", str(deal["price"]), "")
        self.company.deals[step.name] = Deal(terms, account, "", str(deal["deal_id"]))

    def _change_connection(self, party: Party, change: str) -> None:
        if change == "connects":
            self._hang_up(party)
            party.manual = True
            party.session.connect()
        elif change == "logs on":
            self._hang_up(party)
            party.session.log_on(reset=self._exchange is None and party.session.next_out == 1)
        elif change == "logs out":
            party.session.log_out()
        elif change == "disconnects":
            self._hang_up(party)
        else:
            self._read_to_the_end(party)
            matching.check_nothing_unread(party)
            if party.session.is_connected:
                raise Mismatch(f"{party.name} is still connected")

    def _hang_up(self, party: Party) -> None:
        """The exchange closes its end once it has sent all that it had, and let the session go."""
        if party.session.link is not None and party.session.login.tls is None:
            party.session.link.stop_writing()
            self._read_to_the_end(party)
        party.session.drop()
        matching.check_nothing_unread(party)

    def _read_to_the_end(self, party: Party) -> None:
        deadline = time.monotonic() + party.session.login.timeout_s
        while party.wait(deadline):
            pass

    def _expect(self, step: steps.Expect) -> None:
        party = self.parties[step.party]
        if not self._is_collected:
            self._collect()
        # Our own exchange answers in order, so what has not come by now will not come.
        may_be_late = self._exchange is None or any(each.manual for each in self.parties.values())
        deadline = time.monotonic() + (party.session.login.timeout_s if may_be_late else 0)
        while (report := matching.find(party, step)) is None and party.wait(deadline):
            pass
        matching.compare(party, step, report)
        assert report is not None
        party.unread.remove(report)
        deal = self.company.deals.get(step.name)
        if deal is not None and not deal.deal_id and report.msg_type == TRADE_CAPTURE_REPORT:
            deal.deal_id = report.get("TradeReportID")

    def _collect(self, but: Party | None = None) -> None:
        for party in self.parties.values():
            if party is not but:
                party.collect()
        self._is_collected = True

    def _check_all_was_expected(self) -> None:
        if not self._is_collected:
            self._collect()
        for party in self.parties.values():
            matching.check_nothing_unread(party)
