"""The rulebooks that follow the calendar: each change, on the eve and on its first day."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import pytest
from msgspec.structs import replace

from support.floor import Floor, stock
from vnxsim.config.errors import ConfigError
from vnxsim.config.public_holidays import public_holidays
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook
from vnxsim.core.events import RulesChanged
from vnxsim.rules.scale import Scale
from vnxsim.rules.timetable import describe_hours

day = date.fromisoformat


@cache
def book(name):
    return load_rulebook(name).rulebook


def facts(exchange):
    """What the exchange holds to today, in the words of the table below."""
    rules, market = exchange.securities["AAA"].rules, exchange.markets["HOSE"]
    ends = [phase for phase in rules.phases if phase.matching == "auction"][-1:]
    return {
        "band": rules.band,
        "wide": "unlimited" if rules.wide_is_unlimited else rules.wide_band,
        "days": len(market.rulebook.weekdays),
        "book": " ".join(f"{p.matching[0]}{p}" for p in rules.phases),
        "types": " ".join(sorted({kind for phase in rules.phases for kind in phase.orders})),
        "deals": describe_hours(rules.negotiation),
        "lot": rules.lot,
        "most": rules.max_quantity,
        "least": rules.deal_minimum,
        "odd": rules.odd_lots and ("all" if rules.odd_lots_in_auctions else "continuous"),
        "ticks": [tick for _, tick in rules.ticks.tiers],
        "etf": exchange.securities["ETF"].rules.ticks.at(20_000),
        "settles": rules.settlement_days,
        "reference": rules.next_reference,
        "amend": rules.amend,
        "auction": [(phase.changes, phase.freeze_s // 60) for phase in ends],
        "room": rules.foreign_room,
    }


THREE = "a08:40-09:10 a09:20-09:50 a10:00-10:30"
OF_2007, OF_2008 = (
    "a08:30-09:00 c09:00-10:00 a10:00-10:30",
    "a08:30-09:00 c09:00-10:15 a10:15-10:30",
)
OF_2010 = "a08:30-08:45 c08:45-10:30 a10:30-10:45"
OF_2012 = "a09:00-09:15 c09:15-11:30 c13:00-13:45 a13:45-14:00"
OF_2013 = "a09:00-09:15 c09:15-11:30 c13:00-14:30 a14:30-14:45"
TO_1415, TO_1500 = "09:00-11:30 and 13:00-14:15", "09:00-11:30 and 13:00-15:00"
SHORT_DAY, HNX_2013 = "c09:00-11:30 c13:00-14:15", "c09:00-11:30 c13:00-14:30 a14:30-14:45"
UPCOM_2010 = "c08:30-11:30 c13:30-15:00"
ROOM = ("on_execution", "on_entry")
# Each fact as it is before the date, and from it.
CHANGES = {
    "hose 2001-06-13": {"band": (2, 7)},
    "hose 2001-10-10": {"band": (7, 2)},
    "hose 2002-03-01": {"days": (3, 5)},
    "hose 2002-08-01": {"band": (2, 3)},
    "hose 2002-12-23": {"band": (3, 5)},
    "hose 2003-05-20": {
        "lot": (100, 10),
        "book": ("a09:00-10:00", "a09:00-09:20 a10:00-10:30"),
        "types": ("LO", "ATO LO"),
        "deals": ("09:00-11:00", "10:30-11:00"),
        "least": (1, 10_000),
        "most": (None, 9_990),
        "wide": (None, "unlimited"),
    },
    "hose 2006-06-14": {"book": ("a09:00-09:20 a10:00-10:30", THREE)},
    "hose 2007-07-23": {"wide": ("unlimited", 20)},
    "hose 2007-07-30": {
        "book": (THREE, OF_2007),
        "types": ("ATO LO", "ATC ATO LO"),
        "least": (10_000, 20_000),
        "most": (9_990, 19_990),
        "amend": ("account", "none"),
        "auction": ([("any", 0)], [("carried", 0)]),
    },
    "hose 2008-03-03": {"book": (OF_2007, OF_2008)},
    "hose 2008-03-27": {"band": (5, 1)},
    "hose 2008-04-07": {"band": (1, 2)},
    "hose 2008-06-19": {"band": (2, 3)},
    "hose 2008-08-18": {"band": (3, 5)},
    "hose 2010-09-13": {"book": (OF_2008, OF_2010), "deals": ("10:30-11:00", "08:30-11:00")},
    "hose 2012-03-05": {"book": (OF_2010, OF_2012), "deals": ("08:30-11:00", TO_1415)},
    "hose 2012-07-02": {"types": ("ATC ATO LO", "ATC ATO LO MTL")},
    "hose 2013-01-15": {"band": (5, 7)},
    "hose 2013-07-22": {"book": (OF_2012, OF_2013), "deals": (TO_1415, TO_1500)},
    "hose 2016-01-01": {"settles": (3, 2)},
    "hose 2016-09-12": {
        "ticks": ([100, 500, 1_000], [10, 50, 100]),
        "etf": (100, 10),
        "most": (19_990, 500_000),
        "auction": ([("carried", 0)], [("none", 0)]),
    },
    "hose 2021-01-04": {"lot": (10, 100)},
    "hose 2022-09-12": {"odd": (False, "continuous")},
    "hose 2025-05-05": {
        "odd": ("continuous", "all"),
        "amend": ("none", "price_or_quantity"),
        "room": ROOM,
    },
    "hnx 2005-11-02": {
        "book": ("", "c09:00-11:00"),
        "types": ("", "LO"),
        "least": (1, 5_000),
        "amend": ("none", "price"),
        "reference": ("deals_average", "average"),
    },
    "hnx 2006-06-01": {
        "days": (3, 5),
        "book": ("c09:00-11:00", "c08:30-11:00"),
        "deals": ("09:00-11:00", "08:30-11:00"),
    },
    "hnx 2008-03-27": {"band": (10, 2)},
    "hnx 2008-04-07": {"band": (2, 3)},
    "hnx 2008-06-19": {"band": (3, 4)},
    "hnx 2008-08-18": {"band": (4, 7)},
    "hnx 2011-05-04": {"wide": ("unlimited", 30)},
    "hnx 2012-03-05": {"book": ("c08:30-11:00", SHORT_DAY), "deals": ("08:30-11:00", TO_1415)},
    "hnx 2013-01-15": {"band": (7, 10)},
    "hnx 2013-07-29": {
        "book": (SHORT_DAY, HNX_2013),
        "types": ("LO", "ATC LO MAK MOK MTL"),
        "deals": (TO_1415, TO_1500),
        "reference": ("average", "close"),
        "odd": (False, "continuous"),
        "amend": ("price", "price_and_quantity"),
        "auction": ([], [("cancel", 5)]),
    },
    "hnx 2016-01-01": {"settles": (3, 2)},
    "hnx 2016-09-12": {"auction": ([("cancel", 5)], [("none", 0)]), "etf": (100, 1)},
    "hnx 2018-11-05": {
        "book": (HNX_2013, f"{HNX_2013} c14:45-15:00"),
        "types": ("ATC LO MAK MOK MTL", "ATC LO MAK MOK MTL PLO"),
    },
    "hnx 2025-05-05": {
        "book": (f"{HNX_2013} c14:45-15:00", f"{HNX_2013} a14:45-14:55 c14:55-15:00"),
        "odd": ("continuous", "all"),
        "amend": ("price_and_quantity", "price_or_quantity"),
        "room": ROOM,
    },
    "upcom 2010-07-19": {
        "book": ("", UPCOM_2010),
        "types": ("", "LO"),
        "deals": ("10:00-11:30 and 13:30-15:00", "08:30-11:30 and 13:30-15:00"),
        "lot": (10, 100),
        "least": (10, 1),
        "reference": ("deals_average", "average"),
    },
    "upcom 2011-04-04": {"wide": ("unlimited", 40)},
    "upcom 2012-03-05": {
        "book": (UPCOM_2010, SHORT_DAY),
        "deals": ("08:30-11:30 and 13:30-15:00", TO_1415),
    },
    "upcom 2013-07-29": {
        "book": (SHORT_DAY, "c09:00-11:30 c13:00-15:00"),
        "deals": (TO_1415, TO_1500),
        "odd": (False, "all"),
        "amend": ("none", "price_and_quantity"),
    },
    "upcom 2015-07-01": {"band": (10, 15)},
    "upcom 2016-01-01": {"settles": (3, 2)},
    "upcom 2025-05-05": {"amend": ("price_and_quantity", "price_or_quantity"), "room": ROOM},
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_comes_overnight_on_its_day_and_changes_only_what_it_names(change):
    name, first = change.split()
    calendar = book(name).calendar(public_holidays(2001))
    eve = calendar.shift(day(first), -1)
    listed = (stock(symbol="ETF", kind="etf"), stock(40_000))
    floor = Floor(book(name), *listed, day=eve, holidays=public_holidays(2001))
    before = facts(floor.exchange)
    assert floor.limits[1] == 40_000 + 400 * before["band"]
    (told,) = floor.at(f"{calendar.shift(eve, 1)}T10:00").of(RulesChanged)
    after = facts(floor.exchange)
    assert {k: (before[k], after[k]) for k in before if before[k] != after[k]} == CHANGES[change]
    assert floor.limits[1] == 40_000 + 400 * after["band"]
    assert told.day == day(first) and told.changes.isascii()
    assert ("band" in CHANGES[change]) == (f"Band: {after['band']}% " in told.changes)


def test_there_is_no_other_change():
    eras = [f"{name} {era.start}" for name in ("hose", "hnx", "upcom") for era in book(name).eras]
    assert eras == list(CHANGES)


@pytest.mark.parametrize(
    ("fixed", "first"),
    [
        ("hose-2012", "2012-03-05"),
        ("hose-2019", "2016-09-12"),
        ("upcom-2011", "2011-04-04"),
        ("upcom-2013", "2013-07-29"),
        *((f"{name}-2025", "2025-05-05") for name in ("hose", "hnx", "upcom")),
    ],
)
def test_a_rulebook_of_one_moment_is_the_calendars_on_its_day(fixed, first):
    rules = book(fixed.partition("-")[0]).on(day(first))
    assert replace(rules, name=fixed) == book(fixed)


def test_a_market_opens_on_its_day_and_keeps_its_own_closed_days():
    hose, hnx, upcom = (book(name).calendar(()) for name in ("hose", "hnx", "upcom"))
    for calendar, first in ((hose, "2000-07-28"), (hnx, "2005-07-14"), (upcom, "2009-06-24")):
        assert calendar.is_open(day(first))
        assert not any(calendar.is_open(day(first) - timedelta(n)) for n in range(1, 8))
    assert not hnx.is_open(day("2005-07-21"))  # the next Thursday
    assert hose.shift(day("2008-05-26"), 1) == day("2008-05-30")
    assert hose.shift(day("2018-01-22"), 1) == day("2018-01-25")
    assert hnx.is_open(day("2008-05-27")) and upcom.is_open(day("2018-01-23"))


@pytest.mark.parametrize(("name", "when"), [("hnx", "2008-04-10"), ("upcom", "2010-08-02")])
def test_that_there_was_no_largest_order_and_no_odd_lot_is_marked_as_assumed(name, when):
    assert {"max_quantity", "odd_lots"} < set(book(name).on(day(when)).assumed)


def test_odd_lots_of_2022_wait_for_continuous_trading():
    floor = Floor(book("hose"), day=day("2022-09-12"), at="09:05")
    assert "OK" not in (floor.buy(5, 25_000).code, floor.deal(5, 25_000).code)
    floor.at("09:15")
    assert (floor.buy(5, 25_000).code, floor.deal(5, 25_000).code) == ("OK", "OK")


def test_only_the_futures_rulebook_has_futures_and_it_counts_in_tenths_of_a_point():
    ((kind, rules),) = book("derivatives-2025").kinds.items()
    assert (kind, rules.scale, rules.ticks.at(19_217)) == ("future", Scale(1, 100_000), 1)
    assert dict(rules.contract_codes) == {"VN30": "41I1", "VN100": "41I2"}
    assert "future" not in book("hose").on(date.max).kinds


@pytest.fixture
def own(tmp_path):
    def load(text):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        return load_rulebook("own.toml", tmp_path).rulebook

    return load


def amendment(first, *lines):
    return "\n".join(("[[amendments]]", f"from = {first}", *lines, ""))


def test_an_own_amendment_lies_over_each_later_days_rules(own):
    rulebook = own(
        'extends = "hose"\nclosed_days = [2027-03-02]\nmargin = false\n'
        + amendment("2012-01-03", 'band = "9%"')
        + amendment("2027-03-01", 'extends = "hnx"', "lot = 1000")
    )
    days = ("2008-04-10", "2012-01-03", "2021-01-04", "2027-03-01")
    found = [rulebook.on(day(each)).kinds["stock"] for each in days]
    assert [(each.band, each.lot, each.margin) for each in found] == [
        (Decimal(2), 10, False),
        (Decimal(9), 10, False),
        (Decimal(9), 100, False),
        (Decimal(10), 1000, True),
    ]
    assert day("2013-01-15") not in [era.start for era in rulebook.eras]
    assert rulebook.opens == day("2000-07-28")
    assert {day("2008-05-27"), day("2027-03-02")} < set(rulebook.closed_days)


HOSE, FUTURES = 'extends = "hose"\n', 'extends = "derivatives-2025"\n'
LATER = "2027-03-01"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HOSE + amendment(LATER, "band = 7"), "amendment from 2027-03-01: band: .* not a band"),
        (HOSE + amendment(LATER, "bands = 7"), r"amendments\[0\].bands; did you mean band"),
        (HOSE + amendment('"soon"'), r"amendments\[0\].from: .* a date like"),
        (HOSE + "[[amendments]]\nlot = 1", r"amendments\[0\].from: is missing"),
        (HOSE + amendment(LATER) + amendment(LATER), "follows that from 2027-03-01"),
        (HOSE + amendment("2000-07-01"), "the market opens on 2000-07-28"),
        (HOSE + amendment("2127-01-01"), "2127-01-01 is out of range"),
        (HOSE + amendment(LATER, "max_quantity = 10"), "from 2027-03-01: max_quantity and lot"),
        (HOSE + "lot = 10000", "from 2003-05-20: max_quantity and lot"),
        (HOSE + amendment(LATER, 'extends = "own"'), "is a cycle"),
        (HOSE + amendment(LATER, 'extends = "hose-2052"'), "extends: there is no rulebook"),
        (HOSE + amendment("2003-03-03", 'extends = "upcom"'), "upcom opened on 2009-06-24"),
        (HOSE + amendment(LATER, "opens = 2027-03-01"), "belongs at the top"),
        (HOSE + amendment(LATER, 'odd_lot_deals_from = "10:00"'), "no stock phase starts at 10:00"),
        (HOSE + "closed_days = [2000-07-28]", "closed_days: the market opens"),
        (HOSE + "future.lot = 1", "future: this rulebook has only stock"),
        (HOSE + 'kinds = ["stock", "future"]', "scale: missing"),
        (HOSE + "scale = { decimals = 1, multiplier = 10 }", "a stock's prices are dong"),
        (HOSE + "ticks = [{ from = 0, tick = 0.5 }]", "ticks: 0.5 has too many decimals"),
        (FUTURES + "ticks = [{ from = 0, tick = 0.05 }]", "has 1 at most"),
        (FUTURES + "final_dropped = 8", "final_dropped and final_samples"),
        (FUTURES + amendment(LATER, "scale = { decimals = 1, multiplier = 10 }"), "cannot change"),
    ],
)
def test_a_fault_in_an_own_rulebook_is_refused_by_name(own, text, words):
    with pytest.raises(ConfigError, match=f"own.toml.*{words}"):
        own(text)
