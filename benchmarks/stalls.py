"""A bystander's longest wait, for an order, a heartbeat or HTTP, while others ask for much."""

import json
import os
import subprocess
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection

import flows
from flows import REFERENCE, SYMBOLS, Flow, Request
from load import Session, WrongAnswerError, utc_now
from venues import CONTINUOUS, OPENING_AUCTION, VNXSIM, Venue, vnxsim

RESTING = int(os.environ.get("VNXSIM_BENCH_RESTING", "200000"))
LAYOUTS = ("one symbol", "400 symbols")
CASES = (
    *("snapshot", "mass status", "compaction", "mass cancel", "cancel on disconnect"),
    *("auction", "close", "midnight", "jump with bots"),
)
_PAUSE_S = 0.002
_OWNER, _BYSTANDER = 0, 1


def figure(case: str, layout: str) -> str:
    return f"longest wait, {case}, {layout}, ms"


def stalls() -> Iterator[tuple[str, float]]:
    for layout in LAYOUTS:
        for run in (_reading_and_cancelling, _through_the_day):
            for case, wait_s in run(layout):
                yield figure(case, layout), wait_s * 1e3


def _reading_and_cancelling(layout: str) -> Iterator[tuple[str, float]]:
    # The bystander's own orders bring on the snapshot.
    with _venue(CONTINUOUS, f"snapshot_every = {RESTING + 100}") as stage:
        data, owner = stage.venue.data, stage.venue.load.sessions[_OWNER]
        stage.venue.load.send(_laid_out(flows.resting(RESTING, sessions=1), layout))
        yield "snapshot", stage.wait_during(_until(lambda: any(data.glob("snapshots/*.snapshot"))))
        yield "mass status", stage.wait_for_answer("AF", "584=all|585=7|", b"I")
        compact = partial(
            subprocess.run, [*VNXSIM, "compact", data], check=True, capture_output=True
        )
        yield "compaction", stage.wait_during(compact)
        yield "mass cancel", stage.wait_for_answer("q", f"11=all|530=7|60={utc_now()}|", b"4")

        stage.venue.load.send(_laid_out(flows.resting(RESTING, sessions=1), layout))
        sent = stage.sent_to_owner()

        def hang_up() -> None:
            owner.socket.close()
            _until(lambda: stage.sent_to_owner() >= sent + RESTING)()

        yield "cancel on disconnect", stage.wait_during(hang_up)


def _through_the_day(layout: str) -> Iterator[tuple[str, float]]:
    with _venue(OPENING_AUCTION, "compress = true") as stage:
        venue = stage.venue
        orders = _laid_out(flows.resting(RESTING, sessions=1), layout)
        venue.load.send([order._replace(price=REFERENCE) for order in orders])
        yield "auction", stage.wait_for_jump("09:15:00")
        venue.load.send(_laid_out(flows.resting(RESTING, sessions=1), layout))
        yield "close", stage.wait_for_jump("15:30:00")
        yield "midnight", stage.wait_for_jump("2026-03-03T10:00:00")
        venue.load.send(_laid_out(flows.resting(RESTING, sessions=1), layout))
        stage.ask("POST", "/api/bots", {"enabled": True})
        yield "jump with bots", stage.wait_for_jump("2026-03-10T10:00:00")


def _laid_out(flow: Flow, layout: str) -> Flow:
    return [order._replace(symbol=SYMBOLS[0]) for order in flow] if layout == LAYOUTS[0] else flow


def _until(condition: Callable[[], bool]) -> Callable[[], None]:
    def wait() -> None:
        deadline = time.monotonic() + 120
        while time.sleep(0.05) or not condition():
            if time.monotonic() > deadline:
                raise WrongAnswerError("the work that was asked for never ended")

    return wait


@contextmanager
def _venue(start: str, journal: str) -> Generator["_Stage"]:
    def edit(config: str) -> str:
        config = config.replace('member = "000"', 'member = "000"\ncancel_on_disconnect = true')
        return config.replace("[journal]", f"[journal]\n{journal}")

    with vnxsim(sessions=2, fsync=True, start=start, edit=edit) as venue:
        bystander = venue.load.sessions.pop(_BYSTANDER)
        with bystander.socket:
            yield _Stage(venue, bystander)


class _Stage:
    def __init__(self, venue: Venue, bystander: Session) -> None:
        self.venue, self._bystander, self._asked = venue, bystander, 0

    def ask(self, method: str, path: str, body: object = None) -> bytes:
        with closing(HTTPConnection("127.0.0.1", self.venue.http_port)) as connection:
            connection.request(method, path, body and json.dumps(body))
            if (response := connection.getresponse()).status != 200:
                raise WrongAnswerError(f"{path} answered {response.read()!r}")
            return response.read()

    def sent_to_owner(self) -> int:
        return json.loads(self.ask("GET", f"/api/sessions/{flows.comp_id(_OWNER)}"))["next_out"]

    def wait_for_answer(self, msg_type: str, fields: str, exec_type: bytes) -> float:
        owner, answers = self.venue.load.sessions[_OWNER], list[bytes]()

        def request() -> None:
            owner.socket.sendall(owner.message(msg_type, fields, utc_now()))
            answers.append(self.venue.load.drain())

        wait_s = self.wait_during(request)
        if (came := b"".join(answers).count(b"\x01150=%b\x01" % exec_type)) != RESTING:
            raise WrongAnswerError(f"{RESTING} reports were due, and {came} came")
        return wait_s

    def wait_for_jump(self, to: str) -> float:
        def jump() -> None:
            (worker := threading.Thread(target=self.venue.move_clock, args=[to])).start()
            while worker.is_alive():
                self.venue.load.drain()
                worker.join(_PAUSE_S)
            time.sleep(0.5)  # a snapshot or the freeing of the day may follow
            self.venue.load.drain()

        return self.wait_during(jump)

    def wait_during(self, action: Callable[[], object]) -> float:
        longest_s = 0.0
        with ThreadPoolExecutor() as pool:
            done = pool.submit(action)
            while not done.done():
                for probe in (self._order, self._heartbeat, lambda: self.ask("GET", "/api/status")):
                    started = time.perf_counter()
                    probe()
                    longest_s = max(longest_s, time.perf_counter() - started)
                time.sleep(_PAUSE_S)
            done.result()
        return longest_s

    def _order(self) -> None:
        self._asked += 1
        name = f"aside-{self._asked}"
        order = Request("new", _BYSTANDER, name, SYMBOLS[-1], True, 100, REFERENCE - 1700)
        self._round_trip(self._bystander.request(order, utc_now()), f"11={name}")

    def _heartbeat(self) -> None:
        field = f"112={self._asked}"
        self._round_trip(self._bystander.message("1", f"{field}|", utc_now()), field)

    def _round_trip(self, message: bytes, answer: str) -> None:
        self._bystander.socket.sendall(message)
        while f"\x01{answer}\x01".encode() not in self._bystander.read_message():
            pass
