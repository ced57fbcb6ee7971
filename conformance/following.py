"""What a client knows of its orders, from the reports that it gets."""

from collections.abc import Callable
from dataclasses import replace

from ..gateway.wire import tags as tag
from ..gateway.wire.versions import EXECUTION_REPORT
from .report import Report
from .requests import Terms

Listener = Callable[[Report], None]


class FollowedOrder:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms  # as the exchange last agreed to them
        self.offered: dict[str, Terms] = {}  # by ClOrdID, until the exchange answers
        self.reports: list[Report] = []
        self.state: Report | None = None  # the latest report, other than the refusal of a change

    @property
    def is_refused(self) -> bool:
        return self.state is not None and self.state.outcome == "refused"

    @property
    def leaves(self) -> int:
        """The refusal of a repeated ClOrdID has the quantities of another order, the first."""
        return 0 if self.state is None or self.is_refused else self.state.leaves

    def hear(self, report: Report) -> None:
        outcome, offered = report.outcome, self.offered.pop(report.cl_ord_id, self.terms)
        self.reports.append(report)
        if outcome == "refused":
            self.state = self.state or report
        elif outcome == "accepted" or not self.is_refused:
            self.state, self.terms = report, offered
            if outcome == "repriced":
                self.terms = replace(offered, type="LO", price=str(report.price))


class Follower:
    """Hands a session's reports to those who sent the request, or entered the order."""

    def __init__(self) -> None:
        self._cl_ord_ids: dict[str, str] = {}  # by MsgSeqNum
        self._unanswered: dict[str, Listener] = {}  # by ClOrdID
        self._orders: dict[str, Listener] = {}  # by OrderID, as a ClOrdID can be repeated

    def sent(self, number: str, cl_ord_id: str, listener: Listener) -> None:
        self._cl_ord_ids[number], self._unanswered[cl_ord_id] = cl_ord_id, listener

    def cl_ord_id_in(self, report: Report) -> str:
        """A session's or a business reject names its request only by number."""
        return report.cl_ord_id or self._cl_ord_ids.get(report.get(tag.REF_SEQ_NUM), "")

    def follow(self, report: Report) -> None:
        outcome = report.outcome
        if outcome != "refused" and (outcome == report.name or report.msg_type != EXECUTION_REPORT):
            return
        owner = None if outcome in ("accepted", "refused") else self._orders.get(report.order_id)
        asker = None
        if owner is None or tag.ORIG_CL_ORD_ID in report:
            asker = self._unanswered.pop(self.cl_ord_id_in(report), None)
        if owner is not None:
            owner(report)
        elif asker is not None and outcome != "refused":
            self._orders[report.order_id] = asker
        if asker is not None and asker != owner:
            asker(report)
