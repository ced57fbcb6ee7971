"""Each refusal's sentence says what would be right."""

from datetime import date

import pytest

from support.floor import BUYER, FOREIGNER, Floor, stock, warrant
from vnxsim.core.commands import CancelOrder, Halt


def today(*instruments, **more):
    return Floor("hose-2025", *instruments, **more)


def change(floor, request, *, at=None, entered=25_000, fill=0, **terms):
    order = floor.buy(200, entered).order
    if fill:
        floor.sell(fill, 25_000)
    if at:
        floor.at(at)
    return request(floor, order, **terms)


def after(floor, first, then):
    first(floor)
    return then(floor)


def buy(floor):
    return floor.buy(100, 25_000, name="A")


def answer_twice(floor):
    proposal = floor.propose(20_000, 25_000)
    floor.answer(proposal)
    return floor.answer(proposal)


SENTENCES = {
    "PRICE_ABOVE_CEILING: 26800 is above today's ceiling of 26750": lambda: today().buy(
        100, 26_800
    ),
    "PRICE_BELOW_FLOOR: floor of 23250": lambda: today().buy(100, 23_200),
    "PRICE_OFF_TICK: try 25000 or 25050": lambda: today().buy(100, 25_010),
    "QUANTITY_OFF_LOT: send 200 or 300, or 50 as an odd-lot": lambda: today().buy(250, 25_000),
    "QUANTITY_OFF_LOT: lot of 10; send 10": lambda: Floor("hose-2012").buy(5, 25_000),
    "QUANTITY_TOO_LARGE: 500000; send at most": lambda: today().buy(500_100, 25_000),
    "QUANTITY_TOO_SMALL: send at least 1": lambda: today().buy(0, 25_000),
    "QUANTITY_TOO_SMALL: at least 20000, or an odd lot of 1 to 99": lambda: today().deal(
        100, 25_000
    ),
    "QUANTITY_TOO_SMALL: above the 100 executed; to end the order, cancel it": lambda: change(
        today(), Floor.amend, fill=100, quantity=100
    ),
    "UNKNOWN_SYMBOL: from the security list": lambda: today().buy(100, 25_000, symbol="NOPE"),
    "UNKNOWN_SYMBOL: wait until 2027-01-04": lambda: buy(
        today(stock(listing_date=date(2027, 1, 4)))
    ),
    "EXPIRED_INSTRUMENT: a symbol that still trades": lambda: buy(
        today(stock(delisting_date=date(2026, 1, 5)))
    ),
    "HALTED: wait until trading resumes": lambda: after(today(), lambda f: f.do(Halt("AAA")), buy),
    "MARKET_CLOSED: open 09:00-11:30 and 13:00-14:45": lambda: buy(today(at="12:00")),
    "MARKET_CLOSED: open 09:00-11:30 and 13:00-15:00": lambda: today(at="12:00").deal(1, 25_000),
    "ORDER_TYPE_NOT_ALLOWED: send LO or MTL": lambda: today().buy(100, "ATO"),
    "ORDER_TYPE_NOT_ALLOWED: multiple of 100 as MTL, or 50 as LO": lambda: today().buy(50, "MTL"),
    "ORDER_TYPE_NOT_ALLOWED: report a deal": lambda: buy(Floor("hose-2012", stock(kind="bond"))),
    "INVALID_ACCOUNT: such as 001C123456": lambda: today().buy(100, 25_000, ""),
    "INVALID_ACCOUNT: like 079C123456": lambda: today().buy(100, 25_000, member="079"),
    "ID_TOO_LONG: the limit is 64": lambda: today().buy(100, 25_000, name="x" * 65),
    "DUPLICATE_ORDER: give each request a new id": lambda: after(today(), buy, buy),
    "UNKNOWN_ORDER: by its latest ClOrdID": lambda: today().do(CancelOrder("BROKER1", "B", "A")),
    "TOO_LATE: already filled; enter a new order": lambda: change(today(), Floor.cancel, fill=200),
    "TOO_LATE: propose a new one": lambda: answer_twice(today()),
    "CANCEL_NOT_ALLOWED: ask again from 09:15": lambda: change(today(at="09:00"), Floor.cancel),
    "CANCEL_NOT_ALLOWED: opening auction phase; leave the order to trade or lapse": lambda: change(
        today(at="09:00"), Floor.cancel, entered="ATO"
    ),
    "CANCEL_NOT_ALLOWED: closing auction phase; leave the order to trade or lapse": lambda: change(
        today(), Floor.cancel, at="14:30"
    ),
    "CANCEL_NOT_ALLOWED: last 5 minutes; ask again from 10:15": lambda: change(
        today(stock(status="restricted")), Floor.cancel, at="10:10"
    ),
    "AMEND_NOT_ALLOWED: send two amendments": lambda: change(
        today(), Floor.amend, quantity=100, price=25_050
    ),
    "AMEND_NOT_ALLOWED: cancel the order and enter a new one": lambda: change(
        Floor("hose-2012"), Floor.amend, quantity=100
    ),
    "OPPOSITE_ORDER: it can sell in the next phase": lambda: after(
        today(at="09:00"), buy, lambda f: f.sell(100, 25_000, BUYER)
    ),
    "NO_FOREIGN_ROOM: only 100 more of AAA, not 200; keep within that": lambda: today(
        stock(foreign_room=100)
    ).buy(200, 25_000, FOREIGNER),
    "NO_FOREIGN_ROOM: not 200; wait until room is returned": lambda: today(
        stock(foreign_room=0)
    ).buy(200, 25_000, FOREIGNER),
    "NO_PRICE_YET: send odd lots from the day after its first round-lot trade": lambda: today(
        stock(status="new")
    ).buy(50, 25_000),
    "NO_PRICE_YET: wait for the next day": lambda: Floor("hnx-2025", at="14:45").buy(100, "PLO"),
    "MARGIN_NOT_ALLOWED: send a cash order": lambda: today(stock(), warrant()).buy(
        100, 1_000, margin=True
    ),
    "ISSUER_NOT_ALLOWED: only other investors": lambda: today(
        stock(issuer_accounts=(BUYER,)), warrant()
    ).buy(100, 1_000),
    "DEAL_NOT_ALLOWED: have the seller enter it": lambda: Floor("upcom-2013").deal(
        1, 25_000, "buy"
    ),
    "DEAL_NOT_ALLOWED: use the order book": lambda: today(stock(), warrant(status="new")).deal(
        20_000, 1_000
    ),
    "DEAL_MISMATCH: for you to buy 20000 AAA at 25000": lambda: (floor := today()).answer(
        floor.propose(20_000, 25_000), price=1
    ),
}


@pytest.mark.parametrize("expected", SENTENCES)
def test_a_refusal_says_what_would_be_right(expected):
    code, _, cure = expected.partition(": ")
    refusal = SENTENCES[expected]().refusal
    assert refusal.code == code
    assert cure in refusal.text
