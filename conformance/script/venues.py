"""Where a scenario runs: on an exchange started for it, or at another venue."""

import secrets
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import replace as changed

from ...config.settings import SessionSettings
from ...core.exchange import model_exchange
from ...journal.text import printable
from ...rules.scale import outer_price
from ...rules.times import date_of
from ...server.controls.sessions import describe_session
from ...server.runtime import StoppedError
from ..embedded import Embedded
from ..initiator import Initiator, Login
from ..junit import Case, Verdict
from ..link import ClientError
from . import enquiries, steps
from .matching import Mismatch, same_number
from .playing import Play
from .reading import SHIPPED
from .stage import comp_id_of
from .steps import Role, Scenario
from .words import Line

_OBSERVER = "SCENARIO-OBSERVER"


class _Unsuited(Exception):
    """The venue is not as the scenario needs it."""


def run_here(scenario: Scenario, timeout_s: float = 10, engine: str = "asyncio") -> Case:
    started, settings = time.monotonic(), scenario.configuration.settings
    sessions = (*settings.fix.sessions, SessionSettings(comp_id=_OBSERVER))
    settings = changed(settings, fix=changed(settings.fix, sessions=sessions, engine=engine))
    with ExitStack() as stack:
        data = Path(stack.enter_context(TemporaryDirectory(prefix="vnxsim-")))
        exchange = Embedded(replace(scenario.configuration, settings=settings), data)
        stack.callback(exchange.stop)
        address = Login(
            "127.0.0.1", exchange.server.fix_port, "", heartbeat_s=0, timeout_s=timeout_s
        )

        session = Initiator(replace(address, comp_id=_OBSERVER))
        stack.callback(session.drop)

        def observer() -> Initiator:
            """It logs on when it is first needed, and again after a reset."""
            if not exchange.call(lambda: describe_session(exchange.server, _OBSERVER))["logged_on"]:
                session.log_on(reset=True)
            return session

        logins = {name: _login(address, role) for name, role in scenario.roles.items()}
        play = Play(scenario, logins, observer, exchange)
        stack.callback(play.close)
        return _judge(scenario, play, started, play.log_on, play.run)


@dataclass(frozen=True)
class OtherVenue:
    address: Login  # with the version and password of a party that has none of its own
    comp_ids: dict[str, str] = field(default_factory=dict[str, str])  # by party

    def run(self, scenario: Scenario) -> Case:
        started = time.monotonic()
        if obstacle := self._obstacle(scenario):
            return _case(scenario, started, "skipped", obstacle)
        logins = {name: self._login(name, role) for name, role in scenario.roles.items()}
        spare = Initiator(replace(self.address, comp_id=self.comp_ids.get("A", comp_id_of("A"))))

        def observer() -> Initiator:
            parties = (party for party in play.parties.values() if not party.manual)
            session = next((p.session for p in parties if p.session.is_connected), spare)
            if not session.is_connected:
                session.log_on(reset=True)
            return session

        def check_venue() -> None:
            _check_as_set_up(scenario, observer)
            spare.log_out()

        play = Play(scenario, logins, observer, None, f"{secrets.token_hex(4)}-")
        try:
            is_manual = any(role.manual for role in scenario.roles.values())
            preparations = (check_venue, play.log_on) if is_manual else (play.log_on, check_venue)
            return _judge(scenario, play, started, *preparations, play.run)
        finally:
            play.clear_up()
            play.close()
            spare.log_out()

    def _login(self, party: str, role: Role) -> Login:
        own, usual = _login(self.address, role), SessionSettings(comp_id="A")
        return replace(
            own,
            comp_id=self.comp_ids.get(party, own.comp_id),
            version=self.address.version if own.version == usual.version else own.version,
            password=own.password or self.address.password,
        )

    def _obstacle(self, scenario: Scenario) -> str:
        for step in scenario.steps:
            if isinstance(step, steps.MoveClock):
                return "it moves the clock"
            if isinstance(step, steps.Operate | steps.InjectFault):
                return "it acts as the exchange's operator"
            if isinstance(step, steps.Propose) and step.counterparty not in scenario.roles:
                return "it deals with the exchange's operator"
            is_deal = isinstance(step, steps.Propose | steps.Advertise)
            if is_deal and self.address.version == "FIX.4.2":
                return "it negotiates, which FIX 4.2 cannot"
        for name, role in scenario.roles.items():
            # A letter stands for any ordinary session, which cannot be given other settings.
            is_stand_in = comp_id_of(name) != name
            if is_stand_in and role.settings != SessionSettings(comp_id=comp_id_of(name)):
                return f"it needs a session with settings of its own ({name})"
        return ""


def _login(address: Login, role: Role) -> Login:
    settings = role.settings
    return replace(
        address, comp_id=settings.comp_id, version=settings.version, password=settings.password
    )


def _check_as_set_up(scenario: Scenario, observer: Callable[[], Initiator]) -> None:
    """What the scenario takes as given must hold. A venue that will not say is trusted."""
    configuration, start_ns = scenario.configuration, scenario.configuration.start_ns(0)
    model = model_exchange(configuration.setup(date_of(start_ns).year), start_ns)
    for symbol in _symbols(scenario) & model.securities.keys():
        security = model.securities[symbol]
        try:
            found = enquiries.status(observer(), symbol)
        except enquiries.Unlisted:
            raise _Unsuited(f"the venue does not list {symbol}") from None
        except Mismatch:
            continue
        reference = outer_price(security.reference, security.rules.scale)
        needed = {"phase": security.phase, "reference": reference}
        if security.foreign_room is not None:
            needed["foreign_room"] = security.foreign_room
        for key, value in needed.items():
            if found.get(key, str(value)) != str(value) and not same_number(found[key], str(value)):
                raise _Unsuited(
                    f"it needs {symbol} with {key} {value}, not {printable(found[key])}"
                )
        # A tester's own scenario may well be written for a book that others use too.
        if scenario.line.path.is_relative_to(SHIPPED):
            with suppress(Mismatch):
                if any(enquiries.book(observer(), symbol, side) for side in ("buy", "sell")):
                    raise _Unsuited(f"it needs an empty book in {symbol}")


def _symbols(scenario: Scenario) -> set[str]:
    found: set[str] = set()
    for step in scenario.steps:
        if isinstance(step, steps.Enter | steps.Propose | steps.Advertise):
            found.add(step.terms.symbol)
        elif isinstance(step, steps.CheckBook | steps.CheckStatus):
            found.add(step.symbol)
        elif isinstance(step, steps.Send):
            found.update(value.text for _, value in step.fields)
    return found


def _judge(scenario: Scenario, play: Play, started: float, *parts: Callable[[], None]) -> Case:
    try:
        for part in parts:
            part()
    except _Unsuited as obstacle:
        return _case(scenario, started, "skipped", str(obstacle))
    except Mismatch as mismatch:
        return _case(scenario, started, "failure", _placed(play.line, mismatch))
    except (ClientError, StoppedError) as error:
        return _case(scenario, started, "error", _placed(play.line, error))
    return _case(scenario, started, "passed")


def _placed(line: Line, problem: Exception) -> str:
    cause, *details = str(problem).split("\n")
    return "\n    ".join([f"{line}: {cause}", printable(line.text), *details])


def _case(scenario: Scenario, started: float, verdict: Verdict, message: str = "") -> Case:
    line, seconds = scenario.line, time.monotonic() - started
    cites = f"cites {scenario.cites}" if scenario.cites else ""
    return Case(
        line.path.stem,
        scenario.title,
        verdict,
        message,
        seconds,
        cites,
        str(line.path),
        line.number,
    )
