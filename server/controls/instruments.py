"""Controls of one instrument. Each answers with the instrument."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from ...config.errors import ConfigError
from ...config.table_readers import instruments_file
from ...core import commands
from ...rules.order import LARGEST_PRICE
from ..runtime import Server
from .answers import Answer, describe_instrument
from .control import ControlError, Request, cells, control, listed, row_of, submit


class Named(Request, frozen=True):
    symbol: str


class Override(Named, frozen=True):
    reference: Annotated[int, Meta(ge=1, le=LARGEST_PRICE)] | None = None
    band: Annotated[float, Meta(ge=0.000001, lt=100)] | None = None  # per cent


class Delisting(Named, frozen=True):
    effective: date


@control("/api/instruments/{symbol}/halt", Named)
def halt(server: Server, request: Named) -> Answer:
    return _change(server, commands.Halt(request.symbol))


@control("/api/instruments/{symbol}/resume", Named)
def resume(server: Server, request: Named) -> Answer:
    return _change(server, commands.Resume(request.symbol))


@control("/api/instruments/{symbol}/override", Override)
def override(server: Server, request: Override) -> Answer:
    band = None if request.band is None else Decimal(str(request.band).removesuffix(".0"))
    return _change(server, commands.Override(request.symbol, request.reference, band))


@control("/api/instruments/{symbol}/delist", Delisting)
def delist(server: Server, request: Delisting) -> Answer:
    return _change(server, commands.Delist(request.symbol, request.effective))


@control("/api/instruments", row_of("Instrument", instruments_file.COLUMNS))
def add_instrument(server: Server, row: Request) -> Answer:
    try:
        instrument = instruments_file.instrument_from(cells(row))
    except ConfigError as error:
        raise ControlError(str(error)) from None
    submit(server, commands.AddInstrument(instrument))
    return describe_instrument(listed(server, instrument.symbol))


def _change(
    server: Server, command: commands.Halt | commands.Resume | commands.Override | commands.Delist
) -> Answer:
    security = listed(server, command.symbol)
    submit(server, command)
    return describe_instrument(security)
