"""A rig's configuration with VN30, of HPG alone, and a future on it that expires on 22 December."""

from datetime import date

from msgspec.structs import replace

from vnxsim.config.configuration import Configuration
from vnxsim.rules.indices import Index

from .floor import future
from .random_flow import four_markets

FRONT = "FRONT"


def add_derivatives(monkeypatch):
    plain = Configuration.setup

    def setup(configuration, year):
        given = plain(configuration, year)
        listed = (replace(each, shares=1_000_000) for each in given.instruments)
        instruments = (*listed, future(19_217, date(2026, 12, 22), FRONT))
        indices = (Index("VN30", symbols=("HPG",)),)
        return replace(given, markets=four_markets(), instruments=instruments, indices=indices)

    monkeypatch.setattr(Configuration, "setup", setup)
