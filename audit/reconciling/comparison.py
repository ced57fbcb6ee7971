"""A log against a journal: read the log, then the journal, then compare."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ...config import errors
from ...journal.entries import Note, Received, Resent, Run, Sent
from ...journal.index.lookup import follow_logons
from ...journal.reader import items
from ...journal.scanner import Progress
from ...journal.text import readable
from ...rules.times import format_time, midnight_ns
from . import messages
from .ledger import AWAY, CUT, QUOTED, Entry, Ledger, Stored
from .log_file import LogError, LogFile
from .messages import Kind
from .pairing import Copy, pair
from .spans import Beyond, Edge, Side, Span

MOST_ROUTES = 10_000
_MOST_NAMED = 5  # of things that are only mentioned


class Finding(NamedTuple):
    session: str
    verdict: str  # missing, extra or different
    text: str


class Comparison:
    """The journal is read last, so beside a running exchange it has all that the log was sent."""

    def __init__(self, log: Path, session: str | None = None) -> None:
        self.log, self._only = LogFile(log), session
        self.ledger = Ledger()
        self.sessions: dict[str, Span] = {}
        self.cut_messages, self.first_cut_line = 0, 0
        # By route: how many of each kind the log has, were it the exchange that sent them.
        self._held = defaultdict[int, Counter[Kind]](Counter)
        self._routes: dict[int, tuple[Span, bool]] = {}  # and whether it is from the client

    def read_log(self, progress: Progress | None = None) -> None:
        self.ledger.add(self._logged(progress))
        if not self._held:
            raise LogError(
                f"{self.log.path}: there is no whole FIX message in it, from 8=FIX to CheckSum(10);"
                " give the engine's message log, as text or gzip, with SOH, | or ^A between fields"
            )

    def _logged(self, progress: Progress | None) -> Iterator[tuple[object, ...]]:
        for line, body, is_whole, is_quoted in self.log.messages(progress):
            fields, row = self.ledger.row_for(body)
            if len(self.ledger.routes) > MOST_ROUTES:
                raise LogError(f"{self.log.path}: it has over {MOST_ROUTES:,} pairs of CompIDs")
            if is_whole:
                self._held[row[0]][messages.kind_of(fields, from_client=False)] += 1
            else:
                self.cut_messages += 1
                self.first_cut_line = self.first_cut_line or line
            if is_whole or messages.name_of(fields):
                yield (*row, line, QUOTED * is_quoted | CUT * (not is_whole), 0, 0)

    def read_journal(self, data: Path, progress: Progress | None = None) -> None:
        known: set[str] = set()
        self.ledger.add(self._journalled(data, progress, known))
        if not self.sessions:
            wanted = f"of the session {self._only}" if self._only else "of this journal's sessions"
            raise LogError(
                f"{self.log.path}: it has no message {wanted}; the log has "
                f"{some(self.other_routes())}, and the journal {some(sorted(known))}"
            )

    def _journalled(
        self, data: Path, progress: Progress | None, known: set[str]
    ) -> Iterator[tuple[object, ...]]:
        names = {readable(name) for route in self.ledger.routes for name in route}
        names = names if self._only is None else names & {self._only}
        logged_on, sittings = set[str](), Counter[str]()
        for _, _, time_ns, entry in items(data, progress):
            if type(entry) is Note or type(entry) is Run:
                before = set(logged_on)
                follow_logons(logged_on, entry)
                sittings.update(before - logged_on)
            elif isinstance(entry, Received | Sent | Resent) and (session := entry.session):
                known.add(session)
                if session not in names:
                    continue
                fields, row = self.ledger.row_for(messages.body_of(entry.raw))
                if type(entry) is Sent and row[0] not in self._routes:
                    self._meet(session, fields[messages.SENDER], fields[messages.TARGET])
                if type(entry) is Received and fields.get(messages.TYPE) == b"A":
                    sittings[session] += 1
                sitting = hash((sittings[session], midnight_ns(time_ns)))
                yield (*row, 0, AWAY * (session not in logged_on), sitting, time_ns)

    def _meet(self, session: str, ours: bytes, theirs: bytes) -> None:
        """The same broker's sessions with other venues differ in the second CompID."""
        numbers = self.ledger.routes
        routes = {
            numbers.setdefault(ends, len(numbers)): from_client
            for ends, from_client in (((ours, theirs), False), ((theirs, ours), True))
        }
        if self._held.keys().isdisjoint(routes):
            return
        span = self.sessions.setdefault(session, Span(session))
        for route, from_client in routes.items():
            self._routes[route] = span, from_client
            for kind, count in self._held.get(route, Counter()).items():
                span.hold(kind, count, from_client=from_client)

    def other_routes(self) -> list[str]:
        """The log's sessions that are not compared."""
        return sorted(
            f"{readable(sender) or '?'}->{readable(target) or '?'}"
            for (sender, target), route in self.ledger.routes.items()
            if route in self._held and route not in self._routes
        )

    def compare(self, progress: Progress | None = None) -> None:
        """`progress` counts up to the ledger's size."""
        done = 0
        for group in self.ledger.by_name():
            if group[0].route in self._routes:
                self._compare_group(group)
            if progress is not None:
                progress(done := done + sum(each.size for each in group))
        spans = self.sessions.values()
        if not any(span.ends for span in spans) and next(self.findings(), None) is None:
            raise LogError(
                f"{self.log.path}: it has no order or report, and none of its messages is in this "
                "journal; it may be the log of another run"
            )
        self._find_missing()

    def _compare_group(self, group: list[Entry]) -> None:
        first, last = group[0], group[-1]
        span, from_client = self._routes[first.route]
        # Nearly every message is there once on each side, byte for byte.
        if len(group) == 2 and first.line and not (first.flags or last.line):  # noqa: SIM102
            if first.digest == last.digest:
                return span.reach(last.row, from_client=from_client)
        ours = [each for each in group if not each.line]
        theirs = [each for each in group if each.line and not each.flags & CUT]
        if not first.size:
            for each in ours if len(ours) == len(theirs) else ():
                span.reach(each.row, from_client=from_client)
        elif not ours:
            for each in theirs or group:
                self._find(each.row, "extra", "the journal has none")
        elif len(group) == 1:
            self.ledger.set_aside([first.row])
        else:
            self._pair(ours, theirs)
        return None

    def _pair(self, ours: list[Entry], theirs: list[Entry]) -> None:
        ledger, (span, from_client) = self.ledger, self._routes[ours[0].route]
        found, extra = pair(
            (Copy.of(each.row, ledger[each.row].body) for each in ours),
            (Copy.of(e.row, ledger[e.row].body, is_quoted=bool(e.flags & QUOTED)) for e in theirs),
        )
        for message in found:
            if not message.logged:
                ledger.set_aside(list(message.rows.values()))
            for place in message.places_seen():
                span.reach(place, from_client=from_client)
            for copy in message.logged:
                if copy.content != message.first.content:
                    bodies = ledger[copy.row].body, ledger[message.first.row].body
                    self._find(copy.row, "different", messages.differences(*bodies), bodies[1])
        for copy in extra:
            earlier = ledger[found[0].logged[0].row].line
            self._find(copy.row, "extra", f"line {earlier} has it too, and this is no resend")

    def _find(self, row: int, verdict: str, why: str, named_as: bytes | None = None) -> None:
        stored = self.ledger[row]
        named = stored._replace(body=named_as or stored.body)
        place = f"line {stored.line}" if stored.line else format_time(stored.time_ns)
        text = f"{messages.describe(named.body, self._kind(named))}, {place}: {why}"
        self.ledger.find(row, stored.route, verdict, text)

    def _kind(self, stored: Stored) -> Kind:
        fields = messages.heading(stored.body)
        return messages.kind_of(fields, from_client=self._routes[stored.route][1])

    def _unlogged(self) -> Iterator[tuple[int, bool, Stored, Kind, Span, Side]]:
        """Each copy that the log lacks: its message's row, and whether it is that first copy."""
        for row, first_row in self.ledger.unlogged():
            stored = self.ledger[row]
            span, from_client = self._routes[stored.route]
            if span.ends and (kind := self._kind(stored)) in span.kinds:
                side = span.side_of(row, from_client=from_client)
                yield first_row, row == first_row, stored, kind, span, side

    def _find_missing(self) -> None:
        edges = self._edges()
        for row, _, stored, kind, span, side in self._unlogged():
            if side == "within":
                if stored.flags & AWAY and messages.is_unasked_ending(
                    messages.heading(stored.body)
                ):
                    continue  # a client that leaves expects its orders to end
                away = self.ledger[row].flags & AWAY
                why = "it was made while the client was away" if away else "the log has none"
                self._find(row, "missing", why)
            elif edge := edges.get((span.session, side, stored.sitting)):
                edge.take(row, kind, messages.heading(stored.body))
        for (session, side, _), edge in edges.items():
            for row in edge.lost_fills(fills_only="report" not in self.sessions[session].kinds):
                self._find(row, "missing", f"it came just {side} the log's span")
        self._count_beyond()

    def _edges(self) -> dict[tuple[str, Side, int], Edge]:
        edges: dict[tuple[str, Side, int], Edge] = {}
        for session, span in self.sessions.items():
            if ends := span.ends:
                first, last = (self.ledger[row] for row in ends)
                span.times_ns = first.time_ns, last.time_ns
                if not self.log.starts_cut:
                    edges[session, "before", first.sitting] = Edge()
                if not self.log.ends_cut:
                    edges[session, "after", last.sitting] = Edge()
        return edges

    def _count_beyond(self) -> None:
        for row, is_first, stored, kind, span, side in self._unlogged():
            if is_first and not self.ledger.is_found(row):
                beyond = span.beyond.setdefault(side, Beyond())
                beyond.messages += 1
                if kind == "fill":
                    beyond.fills += 1
                    if side == "before" or beyond.fills <= _MOST_NAMED:
                        beyond.nearest_fills.append(
                            messages.name_of(messages.heading(stored.body)) or ""
                        )
                        del beyond.nearest_fills[:-_MOST_NAMED]

    def findings(self) -> Iterator[Finding]:
        """What is extra or different in the log's order, and then what is missing."""
        for route, verdict, text in self.ledger.findings():
            yield Finding(self._routes[route][0].session, verdict, text)


def some(names: list[str]) -> str:
    return errors.some([name[:80] for name in names], _MOST_NAMED) or "none"
