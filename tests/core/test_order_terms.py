"""Lots, sizes, ticks and bands, one step either side of each boundary."""

import pytest

from support.floor import Floor, stock, warrant

OFF_LOT, TOO_LARGE, TOO_SMALL = "QUANTITY_OFF_LOT", "QUANTITY_TOO_LARGE", "QUANTITY_TOO_SMALL"
HUNDREDS = {99: OFF_LOT, 100: "OK", 101: OFF_LOT, 150: OFF_LOT, 9_000_000: "OK"}
WITH_ODD_LOTS = HUNDREDS | {0: TOO_SMALL, 1: "OK", 99: "OK"}
TENS = {9: OFF_LOT, 10: "OK", 11: OFF_LOT}
HOSE_TODAY = WITH_ODD_LOTS | {500_000: "OK", 500_100: TOO_LARGE, 9_000_000: TOO_LARGE}
QUANTITIES = {
    ("hose-2000", "stock"): HUNDREDS | {10: OFF_LOT},
    ("hose-2000", "fund"): HUNDREDS,
    ("hose-2000", "bond"): TENS,
    ("hose-2012", "stock"): TENS | {19_990: "OK", 20_000: TOO_LARGE},
    ("hose-2012", "fund"): TENS | {19_990: "OK", 20_000: TOO_LARGE},
    ("hose-2019", "stock"): TENS | {500_000: "OK", 500_010: TOO_LARGE},
    ("hose-2019", "warrant"): TENS,
    ("hose-2025", "stock"): HOSE_TODAY,
    ("hose-2025", "warrant"): HOSE_TODAY,
    ("hnx-2025", "stock"): WITH_ODD_LOTS,
    ("upcom-2011", "stock"): HUNDREDS,
    ("upcom-2013", "stock"): WITH_ODD_LOTS,
    ("upcom-2013", "bond"): WITH_ODD_LOTS,
    ("upcom-2025", "stock"): WITH_ODD_LOTS,
}

# Around each reference: prices that are on the tick, and prices that are not.
OLD_TICKS = {
    50_000: ((49_800, 49_900, 50_000, 50_500), (49_950, 50_100, 50_400)),
    100_000: ((99_000, 99_500, 100_000, 101_000), (99_600, 99_900, 100_500)),
}
NEW_TICKS = {
    10_000: ((9_980, 9_990, 10_000, 10_050), (9_995, 10_010, 10_040)),
    50_000: ((49_900, 49_950, 50_000, 50_100), (49_960, 49_990, 50_050)),
}
ALWAYS_100 = {5_000: ((5_100,), (5_010, 5_050)), 100_000: ((99_900, 100_100), (100_050,))}
ALWAYS_10 = {9_000: ((9_010,), (9_005,)), 60_000: ((59_990, 60_010), (60_005,))}
TICKS = {
    ("hose-2000", "stock"): OLD_TICKS,
    ("hose-2000", "fund"): OLD_TICKS,
    ("hose-2000", "bond"): {100_000: ALWAYS_100[100_000]},
    ("hose-2012", "stock"): OLD_TICKS,
    ("hose-2019", "stock"): NEW_TICKS,
    ("hose-2019", "etf"): ALWAYS_10,
    ("hose-2019", "warrant"): ALWAYS_10,
    ("hose-2025", "stock"): NEW_TICKS,
    ("hose-2025", "fund"): NEW_TICKS,
    ("hose-2025", "etf"): ALWAYS_10,
    ("hose-2025", "warrant"): ALWAYS_10,
    ("hnx-2025", "stock"): ALWAYS_100,
    ("hnx-2025", "etf"): {15_000: ((14_999, 15_001), ())},
    ("upcom-2011", "stock"): ALWAYS_100,
    ("upcom-2013", "stock"): ALWAYS_100,
    ("upcom-2025", "stock"): ALWAYS_100,
}


def listed(rulebook, kind, reference=25_000):
    instrument = warrant(reference) if kind == "warrant" else stock(reference, "BBB", kind=kind)
    return Floor(rulebook, stock(), instrument)


@pytest.mark.article("hose-2000", "50.1")
@pytest.mark.article("hose-2012", "2 a")
@pytest.mark.article("upcom-2013", "14.1")
@pytest.mark.parametrize(("rulebook", "kind"), QUANTITIES)
def test_a_quantity_is_whole_lots_up_to_the_largest_order(rulebook, kind):
    floor, expected = listed(rulebook, kind), QUANTITIES[rulebook, kind]
    assert {quantity: floor.buy(quantity, 25_000).code for quantity in expected} == expected


@pytest.mark.article("hose-2000", "50.2 a")
@pytest.mark.article("hose-2019", "Unit, tick")
@pytest.mark.parametrize(("rulebook", "kind"), TICKS)
def test_a_price_is_on_the_tick_of_its_own_level(rulebook, kind):
    for reference, (on, off) in TICKS[rulebook, kind].items():
        floor = listed(rulebook, kind, reference)
        expected = dict.fromkeys(on, "OK") | dict.fromkeys(off, "PRICE_OFF_TICK")
        assert {price: floor.buy(100, price).code for price in expected} == expected


@pytest.mark.article("hose-2000", "51")
@pytest.mark.article("hose-2012", "3")
@pytest.mark.article("upcom-2011", "17.1, 17.2")
@pytest.mark.parametrize(
    ("rulebook", "kind", "status", "ceiling", "floor_price"),
    [
        ("hose-2000", "stock", "normal", 21_000, 19_000),
        ("hose-2000", "fund", "normal", 21_000, 19_000),
        ("hose-2000", "bond", "normal", 20_300, 19_700),
        ("hose-2000", "stock", "new", 21_000, 19_000),
        ("hose-2012", "stock", "normal", 21_000, 19_000),
        ("hose-2012", "fund", "normal", 21_000, 19_000),
        ("hose-2012", "stock", "new", 24_000, 16_000),
        ("hose-2019", "stock", "normal", 21_400, 18_600),
        ("hose-2019", "stock", "resumed", 24_000, 16_000),
        ("hose-2025", "stock", "normal", 21_400, 18_600),
        ("hose-2025", "etf", "normal", 21_400, 18_600),
        ("hose-2025", "stock", "restricted", 21_400, 18_600),
        ("hose-2025", "stock", "new", 24_000, 16_000),
        ("hnx-2025", "stock", "normal", 22_000, 18_000),
        ("hnx-2025", "stock", "resumed", 26_000, 14_000),
        ("upcom-2011", "stock", "normal", 22_000, 18_000),
        ("upcom-2011", "stock", "new", 28_000, 12_000),
        ("upcom-2011", "stock", "resumed", 28_000, 12_000),
        ("upcom-2013", "stock", "normal", 22_000, 18_000),
        ("upcom-2013", "stock", "new", 28_000, 12_000),
        ("upcom-2025", "stock", "normal", 23_000, 17_000),
        ("upcom-2025", "stock", "new", 28_000, 12_000),
    ],
)
def test_a_price_at_a_limit_is_taken_and_one_tick_past_it_is_not(
    rulebook, kind, status, ceiling, floor_price
):
    floor = Floor(rulebook, stock(20_000, kind=kind, status=status))
    tick = floor.security.rules.ticks.at(20_000)
    assert floor.limits == (20_000, ceiling, floor_price)
    assert floor.sell(100, ceiling).code == floor.buy(100, floor_price).code == "OK"
    for enter in (floor.buy, floor.sell):
        assert enter(100, ceiling + tick).code == "PRICE_ABOVE_CEILING"
        assert enter(100, floor_price - tick).code == "PRICE_BELOW_FLOOR"


@pytest.mark.article("hose-2012", "3, bonds")
@pytest.mark.article("upcom-2011", "17.3")
@pytest.mark.parametrize("status", ["normal", "new"])
@pytest.mark.parametrize(
    "rulebook",
    ["hose-2012", "hose-2019", "hose-2025", "hnx-2025", "upcom-2011", "upcom-2013", "upcom-2025"],
)
def test_a_bond_has_no_band(rulebook, status):
    floor = Floor(rulebook, stock(100_000, kind="bond", status=status))
    assert floor.limits == (100_000, None, None)
    assert floor.deal(20_000, 1).code == floor.deal(20_000, 900_000).code == "OK"
    assert floor.deal(20_000, 0).code == "PRICE_BELOW_FLOOR"


@pytest.mark.article("all", "Limits")
@pytest.mark.parametrize(
    ("rulebook", "reference", "ceiling", "floor_price"),
    [
        ("hose-2025", 52_200, 55_800, 48_550),
        ("hose-2025", 9_550, 10_200, 8_890),
        ("hose-2012", 48_000, 50_000, 45_600),
        ("hose-2012", 104_000, 109_000, 99_000),
    ],
)
def test_a_limit_is_rounded_inward_to_the_tick_of_the_resulting_price(
    rulebook, reference, ceiling, floor_price
):
    assert Floor(rulebook, stock(reference)).limits == (reference, ceiling, floor_price)


@pytest.mark.article("all", "Narrow limits")
@pytest.mark.parametrize(
    ("rulebook", "reference", "ceiling", "floor_price"),
    [
        ("upcom-2025", 700, 800, 600),
        ("upcom-2025", 600, 700, 500),
        ("upcom-2025", 200, 300, 100),
        ("upcom-2025", 100, 200, 100),
        ("hose-2025", 140, 150, 130),
        ("hose-2025", 10, 20, 10),
    ],
)
def test_a_limit_on_the_reference_moves_one_tick_and_a_floor_of_zero_is_the_reference(
    rulebook, reference, ceiling, floor_price
):
    assert Floor(rulebook, stock(reference)).limits == (reference, ceiling, floor_price)


def test_the_value_of_the_largest_trade_fits_sixty_three_bits():
    floor = Floor("upcom-2025", stock(3_900_000_000, status="new"))
    bought = floor.trade(2_000_000_000, floor.security.ceiling)
    assert 2**62 < bought.order.value < 2**63
