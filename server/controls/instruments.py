"""Controls of one instrument. Each answers with the instrument."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from ...config.errors import ConfigError
from ...config.table_readers import instruments_file
from ...core import commands
from ...rules.order import LARGEST_PRICE, LARGEST_ROOM
from ..runtime import Server
from .answers import InstrumentAnswer, describe_instrument
from .checks import OnListing
from .control import ControlError, Request, cells, control, listed, row_of, submit
from .prices import read_price


class Named(Request, frozen=True):
    symbol: str


class Override(Named, frozen=True):
    reference: Annotated[int, Meta(ge=1, le=LARGEST_PRICE)] | Decimal | None = None
    band: Annotated[float, Meta(ge=0.000001, lt=100)] | None = None  # per cent


class Room(Named, frozen=True):
    foreign_room: Annotated[int, Meta(ge=0, le=LARGEST_ROOM)] | None  # None is unlimited


class Delisting(Named, frozen=True):
    effective: date


@control("/api/instruments/{symbol}/halt", Named)
def halt(server: Server, request: Named) -> InstrumentAnswer:
    """Suspends trading in an instrument."""
    return _change(server, commands.Halt(request.symbol))


@control("/api/instruments/{symbol}/resume", Named)
def resume(server: Server, request: Named) -> InstrumentAnswer:
    """Resumes trading in an instrument."""
    return _change(server, commands.Resume(request.symbol))


@control("/api/instruments/{symbol}/override", Override)
def override(server: Server, request: Override) -> InstrumentAnswer:
    """Sets the reference or the band for today or, after the close, for the next day."""
    scale, given = listed(server.sequencer.exchange, request.symbol).rules.scale, request.reference
    reference = None if given is None else read_price(given, scale, "reference")
    band = None if request.band is None else Decimal(str(request.band).removesuffix(".0"))
    return _change(server, commands.Override(request.symbol, reference, band))


@control("/api/instruments/{symbol}/room", Room)
def set_room(server: Server, request: Room) -> InstrumentAnswer:
    """Sets the shares that foreigners may still buy; null is unlimited."""
    return _change(server, commands.SetRoom(request.symbol, request.foreign_room))


@control("/api/instruments/{symbol}/delist", Delisting)
def delist(server: Server, request: Delisting) -> InstrumentAnswer:
    """Delists an instrument from a later day."""
    return _change(server, commands.Delist(request.symbol, request.effective))


@control("/api/instruments", row_of("Instrument", instruments_file.COLUMNS))
def add_instrument(server: Server, row: Request) -> InstrumentAnswer:
    """Lists an instrument. The keys are the columns of an instruments file."""
    exchange = server.sequencer.exchange
    try:
        instrument = instruments_file.instrument_from(cells(row), exchange.setup.markets)
    except ConfigError as error:
        raise ControlError(str(error)) from None
    submit(server, commands.AddInstrument(instrument))
    return describe_instrument(listed(exchange, instrument.symbol))


def _change(server: Server, command: OnListing) -> InstrumentAnswer:
    security = listed(server.sequencer.exchange, command.symbol)
    submit(server, command)
    return describe_instrument(security)
