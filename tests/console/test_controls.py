"""The operator's controls, the rules in force, futures and alerts, in a real Chromium."""

from pathlib import Path

import pytest

from support.pages import MARKUP, press, row
from support.requests import proposal

expect = pytest.importorskip("playwright.sync_api").expect


def use(page, place, name, fields=()):
    """Fills in a control's form, and sends it by the keyboard."""
    press(place, name)
    dialog = page.locator("dialog.control")
    for label, text in dict(fields).items():
        dialog.get_by_label(label).fill(text)
    dialog.locator(".choices button").last.press("Enter")


def test_a_clients_order_is_filled_corrected_busted_and_cancelled(exchange, open_page):
    api = exchange()
    page, client = open_page(api.port, "instrument/HPG"), api.client()
    client.order("buy", 500, "HPG", 25000)
    order, trade = page.locator(".orders tr", has_text="BROKER1"), page.locator(".trades tbody tr")
    use(page, order, "Fill", {"Quantity": "600"})
    expect(page.locator("dialog .outcome")).to_contain_text("has 500 left")
    page.keyboard.press("Escape")
    expect(order.get_by_role("button", name="Fill")).to_be_focused()
    use(page, order, "Fill", {"Quantity": "200", "Price (dong)": "24.9"})
    expect(trade.locator(".tag")).to_have_text(["Forced"])
    assert client.read()[0].has("150=F|31=24900|32=200")
    use(page, trade, "Correct", {"Price (dong)": "24,950"})
    expect(trade.locator(".tag")).to_have_text(["Forced", "Corrected"])
    assert client.read()[0].has("150=G|31=24950")
    expect(page.locator(".trades .scroll")).to_be_focused()  # its row was made again
    assert page.locator(".trades .scroll").evaluate("list => list.scrollWidth <= list.clientWidth")
    use(page, trade, "Bust")
    expect(trade.locator(".tag")).to_have_text(["Forced", "Busted"])
    expect(trade.get_by_role("button")).to_have_count(0)
    assert client.read()[0].has("150=H|14=0")
    order.locator(".link").click()
    press(page.locator("dialog.life"), "Cancel")
    expect(order).to_have_count(0)
    assert client.read()[0].has("150=4")

    client.send("Q", "37=1|17=T1B|127=D|55=HPG|54=1|38=500")
    expect(page.locator(".toast")).to_contain_text("The client does not know a trade")
    page.get_by_role("link", name="See the log").click()
    expect(page.locator(".lines .problem")).to_contain_text("DontKnowTrade")


def test_an_instruments_book_limits_room_and_deals_are_set_from_its_page(exchange, open_page):
    api = exchange()
    page, client = open_page(api.port, "instrument/HPG"), api.client()
    expect(page.locator(".summary .phase")).to_have_text("Continuous")
    use(page, page, "Lay a book", {"Bids": "24.95 1,000\n\n24900 x 200", "Asks": "25.1"})
    expect(page.locator("dialog .outcome")).to_contain_text("Asks: Write a price and a quantity")
    page.locator("dialog").get_by_label("Asks").fill("25.1, 300")
    press(page.locator("dialog"), "Lay a book")
    expect(page.locator(".orders small")).to_have_text(["Laid book"] * 3)
    book = api.get("/api/books/HPG")
    assert (book["bids"], book["asks"]) == ([[24950, 1000], [24900, 200]], [[25100, 300]])
    use(page, page, "Set limits", {"Band": "10"})
    expect(page.locator(".summary dd").first).to_have_text("27.50")
    for written, shown in [("1,500", "1,500"), ("", "–")]:
        use(page, page, "Set room", {"Foreign room": written})
        expect(page.locator(".summary dd").last).to_have_text(shown)

    deals = page.locator(".deals")
    use(page, page, "Propose a deal", {"Quantity": "20000"})
    press(deals, "Withdraw")
    expect(deals.locator(".tag")).to_have_text(["Withdrawn"])
    for name, outcome in [("Accept", "Executed"), ("Decline", "Declined")]:
        client.send("AE", proposal(name, to="OPERATOR"))
        press(deals, name)
        expect(deals.locator(".tag").first).to_have_text(outcome)


def test_a_session_is_added_renumbered_refused_and_logged_out(exchange, open_page):
    api = exchange()
    page = open_page(api.port, "sessions")
    use(page, page, "Add a session", {"CompID": "NEW/1", "Custom tags": "5001, 9001"})
    session = page.locator('[data-session="NEW/1"]')
    expect(session.get_by_role("button", name="Log out")).to_be_disabled()
    expect(page.locator("main")).to_be_focused()
    client = api.client("NEW/1")
    use(page, session, "Reject next", {"Text": MARKUP})
    expect(page.locator(".toast")).to_contain_text("will be refused: NEW/1")
    client.order("buy", 100, "HPG", 25000)
    expect(page.locator(".lines .problem")).to_contain_text(f"OPERATOR: {MARKUP}")
    press(session, "Log out")
    expect(session).to_contain_text("Away")
    use(page, session, "Numbers", {"Next in": "70", "Next out": "90"})
    expect(session.locator(".number")).to_have_text(["70", "90"])


def test_a_vietnamese_phone_sees_the_rules_and_runs_the_whole_exchange(exchange, open_page):
    api = exchange(start="2008-04-10T09:30:00", more='[markets]\nHOSE = "hose"')
    action = {"symbol": "HPG", "ex_date": "2008-05-06", "type": "cash_dividend", "amount": 500}
    api.post("/api/actions", action)
    page = open_page(api.port, "exchange", width=390, locale="vi-VN")
    hose, phases = page.get_by_role("region", name="HOSE"), page.locator(".timeline .phase")
    expect(hose.locator("dd").nth(1)).to_have_text("07/04/2008")
    expect(hose.locator("dd").last).to_contain_text("Giá khớp định kỳ")
    expect(phases.first).to_have_text("Khớp lệnh liên tục")
    assert phases.evaluate_all("all => all.every(each => each.scrollWidth <= each.clientWidth)")
    assert page.evaluate("() => document.documentElement.scrollWidth") == 390
    for name, phase in [("Ngừng cả sàn", "Tạm ngừng"), ("Mở lại sàn", "Khớp lệnh liên tục")]:
        press(hose, name)
        expect(phases.first).to_have_text(phase)
    for name, state in [("Bật", "Đang bật"), ("Tắt", "Đang tắt")]:
        press(page, name)
        expect(page.get_by_role("region", name="Bot")).to_contain_text(state)
    expect(page.locator(".actions")).to_contain_text("Cổ tức tiền mặt · 500 đồng")
    use(page, page, "Rút lại")
    expect(page.locator(".actions tbody tr")).to_have_count(0)

    api.post("/api/clock", {"to": "10:00"})
    press(page, "Đặt lại")
    page.keyboard.press("Enter")  # the focus starts on the way back
    expect(page.locator("dialog")).to_have_count(0)
    assert api.get("/api/status")["time"] == "2008-04-10T10:00:00"
    use(page, page, "Đặt lại")
    assert Path(page.locator("dialog code").inner_text()).is_dir()
    expect(page.locator("#time")).to_have_text("09:30:00")


def test_an_index_heads_the_board_and_its_future_is_in_points(exchange, open_page):
    instruments = (
        "symbol,market,reference,shares,kind,underlying,maturity\n"
        "HPG,HOSE,25000,1000000,,,\nVN30F2701,DERIVATIVES,1921.7,,future,VN30,2027-01-21\n"
    )
    index = '[[indices]]\nname = "VN30"\nsymbols = ["HPG"]\nbase = 1900'
    api = exchange(instruments=instruments, more=index)
    for side in ("buy", "sell"):
        api.order(side, 100, "HPG", 25250)
    page = open_page(api.port)
    expect(page.locator(".index")).to_have_text("VN301,919.00▲ 19.00 (+1.00%)")
    page.locator(".index").press("Enter")
    expect(page.get_by_role("img", name="last 1,919.00")).to_be_visible()
    page.keyboard.press("Escape")
    expect(row(page, "HPG").locator(".last")).to_have_text("25.25")

    page.get_by_role("link", name="VN30F2701").click()
    price = page.get_by_label("Price (points)")
    expect(price).to_have_value("1921.7")
    for key in ("ArrowUp", "ArrowUp", "ArrowDown"):
        price.press(key)
    expect(page.locator(".send")).to_have_text("Buy VN30F2701 · 1921.8 points")
    price.press("Enter")
    expect(page.locator(".ladder .bids button")).to_have_text("1921.8")
    price.fill("1921.75")
    price.press("Enter")
    expect(page.locator(".ticket .outcome")).to_contain_text("too many decimals")
    api.order("sell", 1, "VN30F2701", 1921.8)
    use(page, page.locator(".trades"), "Correct", {"Price (points)": "1921,5"})
    expect(page.locator(".trades td").nth(1)).to_have_text("1921.5")
    page.get_by_role("link", name="Price board").click()
    press(page, "Derivatives")
    expect(page.locator(".rows :is(.last, .basis, .interest)")).to_have_text(
        ["1921.5", "+2.50", "1"]
    )


def test_a_journal_has_no_controls_and_an_alert_leads_to_its_orders(exchange, viewer, open_page):
    pytest.importorskip("duckdb")
    live = exchange()
    live.client().order("buy", 100, "HPG", 24000)
    live.post("/api/clock", {"to": "10:00"})
    orders = [live.order(s, 100, "HPG", 25100, account="001C000777") for s in ("buy", "sell")]
    live.post("/api/clock", {"to": "11:00"})
    live.stop()
    page = open_page(viewer(live.data).http_port, "instrument/HPG")
    for link, text in [
        ("Instrument", "BROKER1"),
        ("FIX sessions", "BROKER2"),
        ("Exchange", "hose"),
    ]:
        page.get_by_role("link", name=link).click()
        expect(page.locator("main")).to_contain_text(text)
        expect(page.locator(".acts button, h2 button, .tools")).to_have_count(0)
    page.get_by_role("link", name="Alerts").click()
    page.get_by_role("link", name="Self trade").press("Enter")
    for _ in range(2):
        expect(page.locator("#time")).to_have_text("10:00:00")
        expect(page.locator(".orders .link")).to_have_text([f"#{o['order_id']}" for o in orders])
        expect(page.locator(".orders small")).to_have_text(["001C000777"] * 2)
        page.reload()
