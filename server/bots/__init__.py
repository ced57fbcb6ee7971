"""Seeded market makers, noise traders and momentum traders, who keep a market alive."""

from collections.abc import Iterator

from ...config.settings import BotSettings
from ...core.commands import ForceCancel
from ..chores import NOBODY
from ..sequencer import Sequencer
from .crowd import Crowd
from .desk import SESSIONS
from .rehearsal import Script, rehearse

__all__ = ["SESSIONS", "attach_bots", "detach_bots", "rehearse"]


def attach_bots(sequencer: Sequencer, settings: BotSettings, script: Script | None = None) -> None:
    """Call it within a batch, once the exchange is configured: the first quotes go in at once."""
    sequencer.set_agent(Crowd(sequencer, settings, script))


def detach_bots(sequencer: Sequencer) -> None:
    """Call it within a batch. Their orders are cancelled, whatever the phase."""
    sequencer.set_agent(None)
    sequencer.spread(NOBODY, _cancel_their_orders(sequencer))


def _cancel_their_orders(sequencer: Sequencer) -> Iterator[bool]:
    exchange = sequencer.exchange
    for order in [each for name in SESSIONS for each in exchange.blotter.live_orders_of(name)]:
        while exchange.backlog:
            yield True
        if order.leaves:
            sequencer.submit(ForceCancel(order.order_id))
        yield False
