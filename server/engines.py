"""Choosing the FIX engine."""

import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ..config.configuration import Configuration
from ..gateway.quickfix.dictionaries import stock_dictionaries
from .startup import AcceptorFactory, built_in_acceptor, make_acceptor


def acceptor_factory(configuration: Configuration) -> AcceptorFactory:
    """Raises `ConfigError` if the engine is not installed."""
    if configuration.settings.fix.engine == "asyncio":
        return built_in_acceptor
    if find_spec("quickfix") is None:
        configuration.refuse(
            "fix.engine: the extra vnxsim[quickfix] is not installed; in the checkout of vnxsim "
            'run `pip install ".[quickfix]"` (it compiles for some minutes), or set "asyncio"'
        )
    if stock_dictionaries() is None:
        configuration.refuse(
            "fix.engine: the quickfix module is installed, but not its dictionaries; put "
            f"QuickFIX's FIX44.xml and the others in {Path(sys.prefix, 'share', 'quickfix')}"
        )
    from ..gateway.quickfix.acceptor import QuickFixAcceptor
    from ..gateway.quickfix.binding import is_recent

    if not is_recent():
        configuration.refuse("fix.engine: the quickfix module must be 1.16 or later")
    return partial(make_acceptor, QuickFixAcceptor)
