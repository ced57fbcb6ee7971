"""Resuming under a configuration that may have changed: each change is applied, or refused."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..config.configuration import Configuration, exposure_fault
from ..config.errors import ConfigError
from ..config.settings import Settings
from ..core.commands import Setup
from ..core.exchange import Exchange
from ..journal.recovery import Recovered
from ..journal.snapshots import Summary
from ..rules.instrument import Action
from ..rules.times import date_of, format_time
from .added_sessions import with_added
from .journalled_settings import changed_keys, decode_settings, encode_settings


@dataclass(frozen=True)
class Resumption:
    speed: float
    follows_wall_clock: bool
    settings_changed: list[str]  # these apply at once
    setup_changed: list[str]  # these apply from the next day
    setup: Setup
    has_bots: bool


def plan_resumption(configuration: Configuration, recovered: Recovered, data: Path) -> Resumption:
    """Raises `ConfigError` for a change that cannot be made to a running market."""
    summary, exchange = recovered.summary, recovered.exchange
    before, now = (
        with_added(decode_settings(text, data), summary.added_sessions)
        for text in (summary.settings[-1], encode_settings(configuration))
    )
    first_day = date_of(summary.started_ns)
    old, new = exchange.latest_setup, configuration.setup(first_day.year)
    if faults := [
        *_identity_faults(before, now, summary.time_ns),
        *_version_faults(last_versions(summary, data), now),
        *_exposure_faults(summary, now),
        *_departure_faults(before, now, exchange),
        *_index_faults(new, exchange),
        *_past_faults(old, new, now, first_day, exchange.today),
    ]:
        raise ConfigError(
            f"{data}: its exchange cannot be resumed with this configuration: {'. '.join(faults)}. "
            "To start a new exchange, give another --data"
        )
    speed = now.clock.starting_speed
    if speed == before.clock.starting_speed:
        speed = summary.speed  # the operator may have changed it since
    # A setup names the rules and instruments themselves, so their keys are no change of their own.
    of_setup = ("exchange.", "markets.", "indices")
    keys = [key for key in changed_keys(before, now) if not key.startswith(of_setup)]
    follows = now.clock.start_text == "now" and speed == 1
    is_switched = summary.bots is not None and now.bots.enabled == before.bots.enabled
    has_bots = bool(summary.bots if is_switched else now.bots.enabled)
    return Resumption(speed, follows, keys, _setup_changes(old, new), new, has_bots)


def last_versions(summary: Summary, data: Path) -> dict[str, str]:
    """Of each session that has been sent messages, which it may ask to have resent."""
    runs = [decode_settings(text, data) for text in summary.settings]
    runs[-1] = with_added(runs[-1], summary.added_sessions)
    used = {name for name, index in summary.sessions.items() if index.next_out > 1}
    return {s.comp_id: s.version for run in runs for s in run.fix.sessions if s.comp_id in used}


def _setup_changes(old: Setup, new: Setup) -> list[str]:
    changes = [f"markets.{m}" for m, rules in new.markets.items() if rules != old.markets.get(m)]
    parts = ("instruments", "actions", "holidays", "indices")
    return changes + [part for part in parts if set(getattr(old, part)) != set(getattr(new, part))]


def _identity_faults(before: Settings, now: Settings, time_ns: int) -> Iterator[str]:
    if now.exchange.comp_id != before.exchange.comp_id:
        yield (
            f"exchange.comp_id is {now.exchange.comp_id}, but the sessions' numbers and messages "
            f'belong to {before.exchange.comp_id}; set it back to "{before.exchange.comp_id}"'
        )
    if now.clock.start_ns(0) != before.clock.start_ns(0):
        yield (
            f"clock.start is {now.clock.start_text}, but the exchange has already started and "
            f'stands at {format_time(time_ns)}; set it back to "{before.clock.start_text}" and '
            "move the clock with `vnxsim clock`"
        )


def _version_faults(versions: dict[str, str], now: Settings) -> Iterator[str]:
    for session in now.fix.sessions:
        name, was = session.comp_id, versions.get(session.comp_id, session.version)
        if was != session.version:
            yield (
                f"fix.sessions: the version of {name} is {session.version}, but the messages that "
                f'it may ask to have resent are {was}; set it back to "{was}", and add a session '
                "with another comp_id"
            )


def _exposure_faults(summary: Summary, now: Settings) -> Iterator[str]:
    if summary.added_sessions and (fault := exposure_fault(now)):
        yield f"{fault}; an added session takes its password from [[fix.sessions]]"


def _departure_faults(before: Settings, now: Settings, exchange: Exchange) -> Iterator[str]:
    trading = {session.comp_id for session in now.fix.sessions if session.role == "trading"}
    for name in (s.comp_id for s in before.fix.sessions if s.comp_id not in trading):
        count = len(exchange.blotter.live_orders_of(name)) + sum(
            deal.status == "open" and name in (deal.buyer.session, deal.seller.session)
            for deal in exchange.negotiation.deals.values()
        )
        if count:
            yield (
                f"fix.sessions: {name} is no longer a trading session, but has orders or deals "
                f"open ({count}) whose reports would be lost; keep it until they have ended"
            )


def _index_faults(new: Setup, exchange: Exchange) -> Iterator[str]:
    for index in new.indices:
        if (level := exchange.indices.get(index.name)) and level.index.base != index.base:
            yield (
                f"indices: the base of {index.name} is {index.base}, but it started at "
                f"{level.index.base} and never jumps; set it back, or give the index a new name"
            )
    names = {index.name for index in new.indices}
    # One that was written in the file is checked there, or is delisted by its removal.
    written = {each.symbol for each in exchange.setup.instruments}
    for symbol, security in exchange.securities.items():
        future, is_live = security.instrument.future, security.standing != "expired"
        if future and future.underlying not in names and is_live and symbol not in written:
            yield (
                f"indices: {future.underlying} is gone, but the future {symbol} is on it; keep the "
                "index until the future has expired or been delisted"
            )


def _past_faults(
    old: Setup, new: Setup, now: Settings, first_day: date, today: date
) -> Iterator[str]:
    # A release may read a row's figures better than the one that ran it, which makes no new action.
    def occasion(action: Action) -> tuple[str, date, str]:
        return action.symbol, action.ex_date, action.type

    run, written = Counter(map(occasion, old.actions)), Counter(map(occasion, new.actions))
    for action in new.actions:
        is_new = written[occasion(action)] > run[occasion(action)] and action not in old.actions
        if first_day < action.ex_date <= today and is_new:
            yield (
                f"exchange.actions: the {action.type} of {action.symbol} on {action.ex_date} is "
                f"new, but the exchange has reached {today}; give it a later ex_date, or remove it"
            )
    for day in now.exchange.holidays:
        if first_day <= day <= today and day not in old.holidays:
            yield (
                f"exchange.holidays: {day} is new, but the exchange has reached {today} and "
                "cannot undo a day; remove it"
            )
