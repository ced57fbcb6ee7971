"""Negotiated deals and their advertisements."""

import pytest

from support.floor import BUYER, SELLER, Floor, party, stock
from support.random_flow import RULEBOOKS
from vnxsim.core.commands import WithdrawDeal
from vnxsim.core.events import Advertised, DealEnded, DealExecuted

KRX = ["hose-2025", "hnx-2025", "upcom-2025"]
# The sizes taken, of those in SIZES.
SIZES = (1, 99, 100, 4_999, 5_000, 19_990, 19_999, 20_000, 20_001)
LARGE = (20_000, 20_001)
TAKEN = {
    ("hose-2000", "stock"): SIZES,
    ("hose-2012", "stock"): LARGE,
    ("hose-2012", "fund"): LARGE,
    ("hose-2012", "bond"): SIZES,
    ("hose-2019", "stock"): LARGE,
    ("hose-2025", "stock"): (1, 99, *LARGE),
    ("hnx-2025", "stock"): (1, 99, 5_000, 19_990, 19_999, *LARGE),
    ("upcom-2011", "stock"): SIZES,
    ("upcom-2013", "stock"): SIZES,
    ("upcom-2025", "stock"): SIZES,
}


def withdraw(floor, proposal, session="BROKER2"):
    return floor.do(WithdrawDeal(session, floor.name(), str(proposal.sequence)))


@pytest.mark.article("hose-2000", "45.1 b")
@pytest.mark.article("hose-2012", "2 b")
@pytest.mark.article("upcom-2013", "14.2")
@pytest.mark.parametrize(("rulebook", "kind"), TAKEN)
def test_a_deal_has_a_smallest_size_and_no_lot(rulebook, kind):
    floor = Floor(rulebook, stock(kind=kind))
    for size in (0, *SIZES):
        expected = "OK" if size in TAKEN[rulebook, kind] else "QUANTITY_TOO_SMALL"
        assert floor.deal(size, 25_000).code == expected, size


@pytest.mark.article("hose-2000", "50.2 b")
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_negotiated_price_is_any_whole_dong_within_the_limits(rulebook):
    floor = Floor(rulebook)
    _, ceiling, lowest = floor.limits
    prices = (lowest - 1, lowest, 25_001, ceiling, ceiling + 1)
    codes = [floor.deal(20_000, price).code for price in prices]
    assert codes == ["PRICE_BELOW_FLOOR", "OK", "OK", "OK", "PRICE_ABOVE_CEILING"]


@pytest.mark.article("2025", "Deals")
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_seller_starts_a_deal_and_since_2025_either_side(rulebook):
    floor = Floor(rulebook)
    assert floor.deal(20_000, 25_000, "sell").code == "OK"
    expected = "OK" if rulebook in KRX else "DEAL_NOT_ALLOWED"
    assert floor.deal(20_000, 25_000, "buy").code == expected


@pytest.mark.article("upcom-2013", "20.2, 20.3")
def test_a_deal_names_both_accounts_and_executes_only_when_the_buyer_confirms():
    floor = Floor("upcom-2013")
    assert floor.propose(150, 25_001, buyer="").code == "INVALID_ACCOUNT"
    assert floor.propose(150, 25_001, seller="").code == "INVALID_ACCOUNT"
    proposal = floor.propose(150, 25_001)
    assert proposal.of(DealExecuted) == []
    assert floor.answer(proposal, as_party=party("sell")).code == "UNKNOWN_DEAL"
    deal = floor.answer(proposal).of(DealExecuted)[0].deal
    terms = (deal.symbol, deal.price, deal.quantity, deal.seller.account, deal.buyer.account)
    assert terms == ("AAA", 25_001, 150, SELLER, BUYER)


@pytest.mark.parametrize(
    "terms", [{"price": 25_001}, {"quantity": 20_001}, {"side": "sell"}, {"symbol": "BBB"}]
)
def test_an_acceptance_on_other_terms_is_refused_and_the_deal_stays_open(terms):
    floor = Floor("hose-2025")
    proposal = floor.propose(20_000, 25_000)
    assert floor.answer(proposal, **terms).code == "DEAL_MISMATCH"
    assert floor.answer(proposal, price=25_000, quantity=20_000, side="buy").of(DealExecuted)


@pytest.mark.parametrize("status", ["executed", "declined", "withdrawn"])
def test_a_deal_that_is_executed_declined_or_withdrawn_is_final(status):
    floor = Floor("hose-2025")
    proposal = floor.propose(20_000, 25_000)
    assert withdraw(floor, proposal, "BROKER1").code == "UNKNOWN_DEAL"
    if status == "withdrawn":
        (event,) = withdraw(floor, proposal)
    else:
        (event,) = floor.answer(proposal, accept=status == "executed")
    assert event.deal.status == status
    assert floor.answer(proposal).code == withdraw(floor, proposal).code == "TOO_LATE"


def test_a_deal_is_withdrawn_by_its_report_id_or_its_own_id():
    floor = Floor("hose-2025")
    deal = floor.propose(20_000, 25_000)[0].deal
    for number, name in enumerate(("other", "²", "9" * 5_000)):
        assert floor.do(WithdrawDeal("BROKER2", f"W{number}", name)).code == "UNKNOWN_DEAL"
    (event,) = floor.do(WithdrawDeal("BROKER2", deal.report_id, deal.report_id))
    assert event.deal.status == "withdrawn"


def test_an_unanswered_deal_lapses_when_negotiation_ends():
    floor = Floor("hose-2012")
    floor.deal(20_000, 25_000)
    proposal = floor.propose(20_000, 25_000)
    assert floor.at("14:14:59").of(DealEnded) == []
    assert [event.deal.status for event in floor.at("14:15").of(DealEnded)] == ["lapsed"]
    assert floor.answer(proposal).code == "TOO_LATE"


@pytest.mark.article("upcom-2011", "18.4")
@pytest.mark.parametrize("status", ["new", "resumed"])
@pytest.mark.parametrize("rulebook", ["upcom-2011", "upcom-2013", *KRX])
def test_on_a_wide_band_day_negotiation_waits_for_a_reference(rulebook, status):
    floor = Floor(rulebook, stock(status=status))
    floor.sell(100, 25_000)
    assert floor.propose(20_000, 25_000).code == "NO_PRICE_YET"
    assert floor.advertise(20_000, 25_000).code == "NO_PRICE_YET"
    floor.buy(100, 25_000)
    assert floor.deal(20_000, 25_000).code == "NO_PRICE_YET"
    floor.later()
    assert floor.deal(20_000, 25_000).code == "OK"


@pytest.mark.article("upcom-2013", "20.1")
@pytest.mark.parametrize("to", [(), ("BROKER1",)])
def test_an_advertisement_goes_to_one_counterparty_or_by_default_to_all(to):
    floor = Floor("upcom-2013")
    (event,) = floor.advertise(150, 25_001, **({"to": to} if to else {}))
    shown = event.advertisement
    terms = (shown.symbol, shown.quantity, shown.price, shown.side, shown.to)
    assert terms == ("AAA", 150, 25_001, "sell", to)
    assert floor.buy(100, 25_100).trades == []


def test_whoever_saw_an_advertisement_hears_it_replaced_and_cancelled():
    floor = Floor("upcom-2013")
    (first,) = floor.advertise(150, 25_000, "A1", to=("BROKER1",))
    (second,) = floor.advertise(200, 25_000, "A2", action="replace", replaces="A1")
    assert floor.advertise(1, 1, action="cancel", replaces="A1").code == "UNKNOWN_DEAL"
    (third,) = floor.advertise(1, 1, action="cancel", replaces="A2").of(Advertised)
    assert second.advertisement.to == third.advertisement.to == ("BROKER1",)
    assert (second.replaces_public_id, third.replaces_public_id) == (
        first.public_id,
        second.public_id,
    )
    assert floor.advertise(150, 25_000, "A1").code == "DUPLICATE_ORDER"
