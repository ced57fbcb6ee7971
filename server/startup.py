"""Putting an exchange together: from its configuration, or from where its journal left off."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.metadata import version
from pathlib import Path

from ..config.configuration import Configuration
from ..config.settings import Settings
from ..core.commands import CancelAll, Configure, Revise
from ..core.revisions import REVISION, corrections_in
from ..gateway.desks.application import Application
from ..gateway.sessions.acceptor import Acceptor
from ..gateway.sessions.passwords import Passwords
from ..journal.disk import Disk
from ..journal.entries import BotsSwitched, Run
from ..journal.inherited_trades import inherited_trades
from ..journal.log import Journal
from ..journal.recovery import mend, recover
from ..journal.snapshotter import Snapshotter
from ..log import log
from ..rules.times import DAY_NS, date_of, format_time
from .added_sessions import with_added
from .bots import attach_bots, detach_bots, rehearse
from .clock import Clock
from .controls.checks import check_start
from .journalled_settings import encode_settings
from .resetting import finish_reset
from .resuming import Resumption, plan_resumption
from .sequencer import Sequencer

AcceptorFactory = Callable[[Configuration, Sequencer], Acceptor]


def make_acceptor(
    kind: type[Acceptor], configuration: Configuration, sequencer: Sequencer
) -> Acceptor:
    """Where a session layer and the desks are put together."""
    comp_id, desks = configuration.settings.exchange.comp_id, partial(Application, sequencer)
    journal = sequencer.journal
    sessions = with_added(configuration.settings, journal.summary.added_sessions).fix.sessions
    passwords = Passwords(journal.data, journal.disk)
    return kind(comp_id, sessions, desks, journal.store, sequencer.wall_ns, passwords, sequencer)


built_in_acceptor = partial(make_acceptor, Acceptor)


def assemble(
    configuration: Configuration,
    data: Path,
    disk: Disk,
    wall_clock: Callable[[], int],
    make_gateway: AcceptorFactory,
) -> tuple[Sequencer, Acceptor]:
    """No socket and no event loop is involved, so a test can drive the result by hand."""
    settings, wall_ns = configuration.settings, wall_clock()
    finish_reset(data, disk)
    recovered = recover(data)
    summary, exchange = recovered.summary, recovered.exchange
    resumption = plan_resumption(configuration, recovered, data) if exchange.markets else None
    if resumption is None:
        summary.started_ns = summary.time_ns = configuration.start_ns(wall_ns)
    check_start(configuration, exchange, date_of(summary.time_ns))
    script = rehearse(configuration, summary.started_ns)
    mend(data, recovered, disk)
    options = settings.journal
    journal = Journal(
        data,
        summary,
        disk,
        fsync=options.fsync,
        segment_bytes=options.segment_bytes,
        compress=options.compress,
    )
    with ExitStack() as on_failure:
        on_failure.callback(journal.close)
        clock = Clock(summary.time_ns, wall_ns, skip_closed=settings.clock.skip_closed)
        snapshotter = Snapshotter(data, disk, options.snapshot_every, recovered)
        sequencer = Sequencer(exchange, journal, snapshotter, clock, wall_clock)
        gateway = sequencer.gateway = make_gateway(configuration, sequencer)

        journal.keep(Run("start", version("vnxsim"), encode_settings(configuration)))
        if resumption is None:
            setup = configuration.setup(date_of(summary.time_ns).year)
            sequencer.submit(Configure(setup, REVISION))
            sequencer.set_speed(settings.clock.starting_speed)
        else:
            log.info(
                "resumed",
                time=format_time(summary.time_ns),
                commands=exchange.sequence,
                run_again=exchange.sequence - recovered.snapshot_sequence,
            )
            _resume(sequencer, resumption, with_added(settings, summary.added_sessions))
        has_bots = bool(settings.bots.enabled) if resumption is None else resumption.has_bots
        if summary.bots not in (None, has_bots):
            journal.keep(BotsSwitched(has_bots))
        if has_bots:
            attach_bots(sequencer, settings.bots, script)
        elif summary.bots is False:
            detach_bots(sequencer)  # a crash may have left some of their orders
        sequencer.commit()
        on_failure.pop_all()
    return sequencer, gateway


def _resume(sequencer: Sequencer, resumption: Resumption, settings: Settings) -> None:
    sequencer.settle()  # a crash may have come in the middle of an auction or a mass cancel
    if resumption.settings_changed:
        log.info("changed settings apply at once", changed=resumption.settings_changed)
    if sequencer.exchange.revision < REVISION:
        had = sequencer.exchange.corrections
        sequencer.submit(Revise(REVISION, inherited_trades(sequencer.journal.data)))
        log.warning(
            "corrections to the rules apply from now; what has happened stays as it ran",
            revision=REVISION,
            corrections=[text for new, text in corrections_in(REVISION).items() if new not in had],
        )
        coming = [symbol for symbol, actions in sequencer.exchange.actions.items() if actions]
        if coming and "actions" not in resumption.setup_changed:
            log.warning(
                "coming corporate actions keep the figures that the earlier release read; check "
                "them in GET /api/actions, and give --config to have their file read again",
                symbols=coming,
            )
    if resumption.setup_changed:
        sequencer.submit(Configure(resumption.setup, REVISION))
        log.warning(
            "the changed configuration applies from the next trading day",
            changed=resumption.setup_changed,
        )
    blotter = sequencer.exchange.blotter
    for session in settings.fix.sessions:
        # A crash disconnects every client, with no chance to act on it.
        if session.cancel_on_disconnect and blotter.has_live_orders(session.comp_id):
            sequencer.submit(CancelAll(session.comp_id))
    sequencer.set_speed(resumption.speed)
    if resumption.follows_wall_clock:
        # Before any client is let in, so that no order is stamped with a day that has passed.
        now_ns = min(sequencer.wall_ns, sequencer.end_ns)
        while sequencer.time_ns < now_ns:
            sequencer.move_clock(min(now_ns, sequencer.time_ns + DAY_NS))
            sequencer.commit()
