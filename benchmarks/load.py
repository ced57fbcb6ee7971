"""A FIX 4.4 load client. It builds messages before the timer starts, and checks afterwards."""

import re
import selectors
import socket
import time
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from threading import Thread

from flows import Flow, Request, comp_id

_CHUNK = 64 * 1024
_PATIENCE_S = 120
_END_OF_MESSAGE = re.compile(rb"\x0110=\d{3}\x01\Z")
_CL_ORD_ID = re.compile(rb"\x0111=([^\x01]+)")
_EXEC_TYPE = re.compile(rb"\x01150=(.)")
_EXEC_TYPES = {"new": b"0", "cancel": b"4", "replace": b"5"}
_FILL = b"F"
_MSG_TYPES = {"new": "D", "cancel": "F", "replace": "G"}


class WrongAnswerError(Exception):
    """A figure from a venue that answers wrongly would mean nothing."""


class Session:
    def __init__(self, port: int, number: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=_PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.heard: list[bytes] | None = None  # all that it reads, if that is to be kept
        self._comp_id, self._next_out = comp_id(number), 1
        self.socket.sendall(self.message("A", "98=0|108=3600|", utc_now()))
        if b"\x0135=A\x01" not in (answer := self.read_message()):
            raise WrongAnswerError(f"the Logon was answered with {answer!r}")

    def message(self, msg_type: str, fields: str, now: str) -> bytes:
        header = f"35={msg_type}|34={self._next_out}|49={self._comp_id}|52={now}|56=VNXSIM|"
        self._next_out += 1
        text = f"8=FIX.4.4|9={len(header) + len(fields)}|{header}{fields}"
        data = text.replace("|", "\x01").encode()
        return data + b"10=%03d\x01" % (sum(data) % 256)

    def request(self, r: Request, now: str) -> bytes:
        fields = f"41={r.previous}|" if r.previous else ""
        fields += f"11={r.name}|1={r.account}|55={r.symbol}|54={2 - r.buys}|60={now}|"
        fields += f"38={r.quantity}|" + ("" if r.kind == "cancel" else f"40=2|44={r.price}|59=0|")
        return self.message(_MSG_TYPES[r.kind], fields, now)

    def write(self, data: bytes) -> None:
        self.socket.settimeout(_PATIENCE_S)
        self.socket.sendall(data)

    def read_message(self) -> bytes:
        data = self.read()
        while not _END_OF_MESSAGE.search(data[-8:]):
            data += self.read()
        return data

    def read(self) -> bytes:
        if not (data := self.socket.recv(4 * _CHUNK)):
            raise WrongAnswerError(f"the venue closed the connection of {self._comp_id}")
        if self.heard is not None:
            self.heard.append(data)
        return data


class Load:
    def __init__(self, port: int, sessions: int = 10) -> None:
        self.sessions = [Session(port, number) for number in range(sessions)]

    def close(self) -> None:
        for session in self.sessions:
            session.socket.close()

    def send(self, flow: Flow, trades: int = 0) -> float:
        """Send as fast as the venue reads. Returns the seconds until the last request's answer."""
        now = utc_now()
        streams = [bytearray() for _ in self.sessions]
        for request in flow:
            streams[request.session] += self.sessions[request.session].request(request, now)
        elapsed_s, answers = self._exchange(streams)
        # A fill can follow its session's last request, if another session caused it.
        _check(flow, trades, answers + self._exchange()[1])
        return elapsed_s

    def round_trips(self, flow: Flow) -> list[float]:
        """The seconds from each request to its report, with one request in flight."""
        session, now = self.sessions[0], utc_now()
        session.socket.settimeout(None)
        times_s: list[float] = []
        answers: list[bytes] = []
        for message in [session.request(request, now) for request in flow]:
            started = time.perf_counter()
            session.socket.sendall(message)
            answer = session.read_message()
            times_s.append(time.perf_counter() - started)
            answers.append(answer)
        _check(flow, 0, b"".join(answers))
        return times_s

    def reports_of(self, action: Callable[[], object]) -> tuple[float, Counter[bytes]]:
        """The seconds until all that `action` causes has arrived, and a count of each ExecType."""
        started, parts = time.perf_counter(), list[bytes]()
        (worker := Thread(target=action)).start()
        while worker.is_alive():
            parts.append(self._exchange()[1])
            worker.join(0.001)
        parts.append(self._exchange()[1])
        return time.perf_counter() - started, Counter(_EXEC_TYPE.findall(b"".join(parts)))

    def drain(self) -> bytes:
        """All that the venue has to say so far."""
        return self._exchange()[1]

    def _exchange(self, streams: list[bytearray] | None = None) -> tuple[float, bytes]:
        """Write each stream and a TestRequest behind it, and read until all are answered."""
        now, mark = utc_now(), f"mark-{time.monotonic_ns()}"
        wanted = f"\x01112={mark}\x01".encode()
        unsent: dict[Session, memoryview] = {}
        received: dict[Session, list[bytes]] = {}
        with closing(selectors.DefaultSelector()) as selector:
            for index, session in enumerate(self.sessions):
                stream = streams[index] if streams else b""
                unsent[session] = memoryview(stream + session.message("1", f"112={mark}|", now))
                received[session] = [b""]
                session.socket.setblocking(False)
                both = selectors.EVENT_READ | selectors.EVENT_WRITE
                selector.register(session.socket, both, session)
            waiting = set(self.sessions)
            started = time.perf_counter()
            while waiting:
                if not (ready := selector.select(_PATIENCE_S)):
                    raise WrongAnswerError(f"nothing came for {_PATIENCE_S} s")
                for key, events in ready:
                    session = key.data
                    if events & selectors.EVENT_READ:
                        parts = received[session]
                        parts.append(session.read())
                        if not unsent[session] and wanted in parts[-2][-len(wanted) :] + parts[-1]:
                            waiting.discard(session)
                    if events & selectors.EVENT_WRITE:
                        data = unsent[session]
                        unsent[session] = data = data[session.socket.send(data[:_CHUNK]) :]
                        if not data:
                            selector.modify(session.socket, selectors.EVENT_READ, session)
            elapsed_s = time.perf_counter() - started
        return elapsed_s, b"".join(part for parts in received.values() for part in parts)


def utc_now() -> str:
    return time.strftime("%Y%m%d-%H:%M:%S.000", time.gmtime())


def _check(flow: Flow, trades: int, answers: bytes) -> None:
    due = Counter(_EXEC_TYPES[request.kind] for request in flow) + Counter({_FILL: 2 * trades})
    if (came := Counter(_EXEC_TYPE.findall(answers))) != due:
        raise WrongAnswerError(f"reports by ExecType: {dict(due)} were due, {dict(came)} came")
    if missing := {r.name.encode() for r in flow}.difference(_CL_ORD_ID.findall(answers)):
        raise WrongAnswerError(f"{len(missing)} requests have no report, such as {min(missing)!r}")
