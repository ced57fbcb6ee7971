"""The page in a real Chromium."""

import pytest

from support.pages import MARKUP, press, row

expect = pytest.importorskip("playwright.sync_api").expect


def fill_ticket(page, side, price, quantity):
    page.get_by_role("radio", name=side).check()
    page.get_by_label("Price (dong)").fill(price)
    page.get_by_label("Quantity").fill(quantity)
    page.keyboard.press("Enter")


def test_a_fix_order_shows_on_the_board_and_is_traded_from_the_ticket(exchange, open_page):
    api = exchange()
    page, client = open_page(api.port), api.client()
    cells = row(page, "HPG").get_by_role("cell")
    expect(cells.first).to_have_text("26.75")
    client.order("buy", 1500, "HPG", 25050)
    client.order("buy", 200, "HPG", 24900)
    client.order("sell", 300, "HPG", 26750)
    limits, bids = ["26.75", "23.25", "25.00"], ["", "", "24.90", "200", "25.05", "1,500"]
    asks = ["26.75", "300", "", "", "", ""]
    expect(cells).to_have_text([*limits, *bids, "", "", "", "", *asks, "", "", "", "–"])

    page.get_by_role("link", name="HPG").click()
    page.locator(".ladder").get_by_role("button", name="25.05").click()
    page.keyboard.type("400\n")
    expect(page.locator(".ticket .outcome")).to_contain_text("400 of 400 traded")
    assert client.read()[0].has("150=F|31=25050|32=400")
    trade = ["09:15:00", "25.05", "▲ 0.05", "400", "Sell", "CorrectBust"]
    expect(page.locator(".trades td")).to_have_text(trade)
    page.reload()
    expect(page.locator(".trades td")).to_have_text(trade)
    expect(page.get_by_role("img", name="Prices today: first 25.05")).to_be_visible()

    fill_ticket(page, "Sell", "26.8", "100")
    expect(page.locator(".ticket .outcome")).to_contain_text("PRICE_ABOVE_CEILING: 26800")
    expect(page.locator(".orders tr", has_text="26,800")).to_contain_text("Refused")
    units = ["Prices in thousands of dong"] * 2 + ["Prices in dong", "Prices in thousands of dong"]
    expect(page.locator(".panel > h2 small")).to_have_text(units)
    fill_ticket(page, "Sell", "26.000", "1,000")
    expect(page.locator(".ladder .asks .level")).to_have_text(["30026.75", "1,00026.00"])
    page.get_by_role("row").filter(has_text="26,000").get_by_role("button", name="Cancel").click()
    expect(page.locator(".ladder .asks .level")).to_have_count(1)
    press(page, "Halt")
    expect(page.locator(".summary .phase")).to_have_text("Halted")
    press(page, "Resume")
    expect(page.locator(".summary .phase")).to_have_text("Continuous")


def test_each_price_has_its_colour_and_a_mark_that_says_the_same(exchange, open_page):
    prices = {"A": 26750, "B": 23250, "C": 25000, "D": 25500, "E": 24500}
    api = exchange(
        instruments="symbol,market,reference\n" + "".join(f"{s},HOSE,25000\n" for s in prices)
    )
    for symbol, price in prices.items():
        api.order("buy", 100, symbol, price)
        api.order("sell", 100, symbol, price)
    changes = open_page(api.port).locator(".rows .change")
    expect(changes).to_have_text(["CE 1.75", "FL 1.75", "■ 0.00", "▲ 0.50", "▼ 0.50"])
    colours = changes.evaluate_all("all => all.map(cell => getComputedStyle(cell).color)")
    bright = [[int(part) > 180 for part in colour[4:-1].split(",")] for colour in colours]
    purple, cyan, yellow, green, red = [1, 0, 1], [0, 1, 1], [1, 1, 0], [0, 1, 0], [1, 0, 0]
    assert bright == [purple, cyan, yellow, green, red]


def test_the_clock_is_moved_through_an_auction(exchange, open_page):
    api = exchange(start="2026-12-21T08:30:00")
    page, client = open_page(api.port), api.client()
    phase, last = page.locator('[data-market="HOSE"] .phase'), row(page, "HPG").locator(".last")
    expect(phase).to_have_text("Closed")
    press(page, "Next phase")
    expect(phase).to_have_text("Opening auction")
    client.order("buy", 500, "HPG", 25200)
    api.order("sell", 500, "HPG", 25200)
    api.order("buy", 100, "FPT", type="ATO")
    expect(last).to_have_text("≈25.20")
    expect(row(page, "FPT")).to_contain_text("ATO100")
    press(page, "Next phase")
    expect(phase).to_have_text("Continuous")
    expect(last).to_have_text("25.20")
    assert client.read()[0].has("150=F|31=25200|32=500")

    page.get_by_label("Go to a time").fill("9:00")
    press(page, "Go")
    expect(page.locator(".toast")).to_contain_text("cannot go back")
    press(page, "Next day")
    expect(page.locator(".date")).to_have_text("22/12/2026")
    expect(row(page, "HPG").get_by_role("cell").nth(2)).to_have_text("25.20")
    page.get_by_label("Speed").select_option("60")
    press(page, "Run")
    expect(page.locator("#time")).not_to_have_text("09:00:00")
    assert api.get("/api/status")["speed"] == 60
    press(page, "Pause")
    expect(page.locator("#run")).to_have_text("Run")


def test_a_refusal_stands_out_with_its_cause_its_fields_and_its_orders_life(exchange, open_page):
    api = exchange()
    client = api.client()
    client.order("buy", 100, "HPG", 25000)
    api.client("NOBODY", log_on=False).log_on()
    page = open_page(api.port)
    expect(page.locator("nav .count")).to_have_text("! 1")
    client.order("buy", 150, "HPG", 25000)
    expect(page.locator(".toast")).to_contain_text("QUANTITY_OFF_LOT")
    page.get_by_role("link", name="See the log").click()
    lines = page.locator(".lines li")
    expect(lines).to_contain_text(["QUANTITY_OFF_LOT", "'NOBODY' is unknown"])
    expect(lines).to_have_count(2)
    lines.first.locator(".line").click()
    expect(page.locator(".detail tr", has_text="OrderQty")).to_have_text("38OrderQty150")

    page.get_by_label("Refusals only").uncheck()
    page.get_by_label("Message type").select_option("D")
    expect(lines).to_contain_text(["OrderQty 150", "OrderQty 100"])
    page.get_by_label("Hold still").check()
    client.order("buy", 250, "HPG", 25000)
    expect(page.locator("nav .count")).to_have_text("! 3")
    expect(lines).to_have_count(2)
    lines.last.get_by_role("button", name="Order's life").click()
    expect(page.locator("dialog li b")).to_contain_text(["Received", "Accepted", "Sent"])
    page.keyboard.press("Escape")

    session = page.locator('[data-session="BROKER1"]')
    expect(session).to_contain_text(f"Logged on{client.next_out}")
    press(page, "Disconnect")
    expect(session).to_contain_text("Away")


def test_faults_are_offered_only_for_a_session_that_is_logged_on(exchange, open_page):
    api = exchange()
    page = open_page(api.port, "sessions")
    expect(page.locator(".kinds button:disabled")).to_have_count(8)
    client = api.client()
    expect(page.locator(".kinds button:enabled")).to_have_count(8)
    page.locator(".faults select").select_option("BROKER2")
    expect(page.locator(".kinds button:disabled")).to_have_count(8)
    page.locator(".faults select").select_option("BROKER1")
    press(page, "Ask for resend")
    expect(page.locator(".faults .outcome")).to_contain_text("✓ BROKER1")
    assert client.read()[0].has("35=2")


def test_the_log_has_headings_and_shows_a_long_cause_whole(exchange, open_page):
    api = exchange()
    api.client().send("5", f"58={'a long goodbye ' * 12}")
    page = open_page(api.port, "sessions")
    heads = ["Time", "Session", "Direction", "Seq", "Message", "Content"]
    expect(page.locator(".log .heads span")).to_have_text(heads)
    expect(page.locator(".lines time").first).to_have_text("21/12/2026 09:15:00.000")
    gist = page.locator(".lines .gist", has_text="a long goodbye").first
    for width in (1440, 390):
        page.set_viewport_size({"width": width, "height": 900})
        for cell in (gist, page.locator(".lines time").first):
            assert cell.evaluate("node => node.scrollWidth <= node.clientWidth"), width


def test_every_block_of_the_timeline_has_a_label(exchange, open_page):
    labels = open_page(exchange().port).locator('[data-market="HNX"] .track span span:visible')
    expect(labels).to_have_text(["Continuous", "Break", "Continuous", "ATC", "PLO"])


def test_a_phone_folds_the_clock_away_and_has_halt_last(exchange, open_page):
    page = open_page(exchange().port, "instrument/HPG", width=390)
    expect(page.locator('[data-market="HOSE"] .phase')).to_be_visible()
    expect(page.locator("#run")).to_be_hidden()
    page.get_by_role("button", name="Clock").click()
    page.get_by_label("Go to a time").fill("10:00")
    press(page, "Go")
    expect(page.locator("#time")).to_have_text("10:00:00")
    last = page.locator("main").get_by_role("button").last
    expect(last).to_have_text("Halt")
    last.click()
    expect(last).to_have_text("Resume")


def test_markup_in_a_name_or_a_clordid_shows_as_text(exchange, open_page):
    api = exchange(instruments=f"symbol,market,reference,name\nHPG,HOSE,25000,{MARKUP}\n")
    client, page = api.client(), open_page(api.port)
    expect(page.get_by_role("link", name="HPG")).to_have_attribute("title", MARKUP)
    page.get_by_role("link", name="HPG").click()
    expect(page.locator(".about .name")).to_have_text(MARKUP)
    expect(page.locator(".trades")).to_contain_text("No trades yet")
    client.order("buy", 100, MARKUP, 25000, name=MARKUP, account=MARKUP)
    expect(page.locator(".toast")).to_contain_text(MARKUP)
    page.get_by_role("link", name="FIX sessions").click()
    line = page.locator(".lines .problem")
    expect(line).to_contain_text(f"ClOrdID {MARKUP}")
    line.locator(".line").click()
    expect(page.locator(".detail")).to_contain_text(f"11={MARKUP}")
    line.locator(".link").click()
    expect(page.locator("dialog")).to_contain_text(f"ClOrdID {MARKUP}")
    expect(page.locator('img[src="x"]')).to_have_count(0)
    page.goto(page.url.replace("sessions", f"instrument/{MARKUP}"))
    expect(page.locator("main")).to_contain_text(f"{MARKUP} is not listed")


def test_the_slider_shows_a_journal_at_any_moment(exchange, viewer, open_page):
    live = exchange()
    for time, price in [("09:30", 25100), ("10:30", 24800), ("13:30", 25500)]:
        live.post("/api/clock", {"to": time})
        live.order("buy", 100, "HPG", price)
        live.order("sell", 100, "HPG", price)
    live.stop()
    page = open_page(viewer(live.data).http_port)
    slider, last = page.get_by_role("slider"), row(page, "HPG").locator(".last")
    expect(last).to_have_text("25.50")
    expect(page.locator("#state")).to_have_text("Journal, read-only")
    slider.press("ArrowLeft")
    expect(last).to_have_text("24.80")
    step = slider.input_value()
    assert page.url.endswith(f"/?step={step}#/board")
    page.reload()
    expect(last).to_have_text("24.80")
    expect(slider).to_have_value(step)
    slider.click(position={"x": 2, "y": 10})
    expect(page.locator("#time")).to_have_text("09:15:00")
    expect(last).to_have_text("")
    page.get_by_label("Go to a time").fill("9h45")
    press(page, "Go")
    expect(page.locator("#time")).to_have_text("09:45:00")
    page.get_by_role("link", name="HPG").click()
    assert page.url.endswith("/?at=2026-12-21T09:45:00#/instrument/HPG")
    page.reload()
    expect(page.locator("#time")).to_have_text("09:45:00")
    expect(page.locator(".trades tbody tr")).to_have_count(1)
    expect(page.locator(".trades tbody tr")).to_contain_text(["25.10"])
    expect(page.locator(".ticket, #run, .summary button")).to_have_count(0)
    slider.press("End")
    expect(page.locator(".trades tbody tr")).to_contain_text(["25.50", "24.80", "25.10"])
    page.goto(page.url.partition("?")[0] + "?step=9999")
    expect(page.locator(".toast")).to_contain_text("a `step` from 1 to")
    assert "?" not in page.url


def test_an_order_can_be_sent_with_the_keyboard_alone(exchange, open_page):
    api = exchange()
    page = open_page(api.port)
    keys = page.keyboard
    expect(row(page, "HPG")).to_be_visible()
    for key in ("/", "ArrowDown", "End", "ArrowUp"):
        keys.press(key)
    expect(page.get_by_role("link", name="HPG")).to_be_focused()
    keys.press("Enter")
    expect(page.get_by_label("Price (dong)")).to_have_value("25000")
    for key in (*["Tab"] * 6, "ArrowRight", "Tab", "ArrowUp", "Tab", "ArrowUp", "Enter"):
        keys.press(key)
    expect(page.locator(".ticket .outcome")).to_contain_text("Open")
    assert api.get("/api/books/HPG")["asks"] == [[25050, 200]]


def test_a_lost_connection_is_shown_and_recovers(exchange, open_page):
    first = exchange()
    page = open_page(first.port)
    expect(page.locator("#state")).to_have_text("Live")
    first.stop()
    expect(page.locator("#state")).to_have_text("Disconnected")
    expect(page.locator(".banner")).to_contain_text("The connection is lost")
    exchange(port=first.port).order("buy", 700, "HPG", 24950)
    expect(row(page, "HPG")).to_contain_text("24.95700")
    expect(page.locator("#state")).to_have_text("Live")
    expect(page.locator(".banner")).to_be_empty()


def test_a_board_of_2000_draws_only_the_rows_in_sight(exchange, open_page):
    rows = "".join(
        f"S{n:04},{('HOSE', 'HNX')[n % 2]},20000,Công ty Đông {n}\n" for n in range(2000)
    )
    api = exchange(instruments=f"symbol,market,reference,name\n{rows}")
    api.order("buy", 900, "S1234", 20100)
    api.order("sell", 900, "S1234", 20100)
    page = open_page(api.port)
    drawn = page.locator(".rows .row")
    expect(page.locator(".listed")).to_have_text("2,000 listed")
    page.locator(".scroller").evaluate("node => node.scrollTo(0, node.scrollHeight)")
    expect(row(page, "S1999")).to_be_in_viewport()
    api.order("buy", 300, "S1999", 19900)
    expect(row(page, "S1999")).to_contain_text("19.90300")
    assert drawn.count() < 60
    press(page, "Total vol")
    expect(drawn.first).to_have_attribute("data-symbol", "S1234")
    press(page, "HNX")
    expect(page.locator(".listed")).to_have_text("1,000 listed")
    page.get_by_role("searchbox").fill("cong ty dong 777")
    expect(drawn.locator("a")).to_have_text(["S0777"])


def test_a_vietnamese_phone_is_asked_for_the_token_and_fits_every_view(exchange, open_page):
    api = exchange(token="khóa")
    page = open_page(api.port, width=390, locale="vi-VN")
    page.get_by_label("Cần nhập token").fill("sai")
    page.keyboard.press("Enter")
    page.get_by_label("Token không đúng").fill("khóa")
    page.keyboard.press("Enter")
    for view, text in [("Bảng giá", "25.00"), ("Phiên FIX", "BROKER1"), ("Chi tiết mã", "Trần")]:
        page.get_by_role("link", name=view).click()
        expect(page.locator("main")).to_contain_text(text)
        assert page.evaluate("() => document.documentElement.scrollWidth") == 390
    page.get_by_label("Giá (đồng)").fill("25010")
    page.keyboard.press("Enter")
    refusal = "Giá sai bước giá: 25010 không chia hết cho 50 (PRICE_OFF_TICK). Nguyên văn"
    expect(page.locator(".ticket .outcome")).to_have_text(f"✕ Bị từ chối {refusal}")
    press(page, "English")
    expect(page.locator("#state")).to_have_text("Live")


def test_the_ticket_reads_25_and_25_05_in_one_unit_and_shows_what_it_will_send(exchange, open_page):
    api = exchange()
    page = open_page(api.port, "instrument/HPG")
    expect(page.locator(".send")).to_have_text("Buy HPG · 25,000 dong")
    for written, dong in [("25.05", "25,050"), ("24", "24,000"), ("24.950", "24,950")]:
        page.get_by_label("Price (dong)").fill(written)
        expect(page.locator(".send")).to_have_text(f"Buy HPG · {dong} dong")
    fill_ticket(page, "Buy", "25", "100")
    expect(page.locator(".ticket .outcome")).to_contain_text("Open")
    assert api.get("/api/books/HPG")["bids"] == [[25000, 100]]

    warrant = {"reference": 1490, "floor": 10, "ceiling": 3000}
    dear = {"reference": 1_200_000, "floor": None, "ceiling": None}
    cases = [("10", warrant), ("2", warrant), ("1,5", warrant), ("1,250.5", dear), ("1250", dear)]
    read = """async cases => {
        const { readPrice } = await import("./static/format.js");
        return cases.map(each => readPrice(...each));
    }"""
    assert page.evaluate(read, [list(c) for c in cases]) == [10, 2000, 1500, 1_250_500, 1_250_000]


def test_the_tickets_outcome_follows_its_order_and_ends_with_its_cause(exchange, open_page):
    api = exchange()
    page = open_page(api.port, "instrument/HPG")
    outcome = page.locator(".ticket .outcome")
    expect(page.get_by_label("Quantity")).to_have_value("100")
    fill_ticket(page, "Buy", "25000", "200")
    expect(outcome).to_contain_text("Open, 0 of 200 traded")
    api.order("sell", 200, "HPG", 25000)
    expect(outcome).to_contain_text("Filled, 200 of 200 traded")
    api.post("/api/clock/next-day")
    expect(outcome).to_be_empty()
    fill_ticket(page, "Buy", "30000", "200")
    expect(outcome).to_contain_text("PRICE_ABOVE_CEILING")
    page.get_by_label("Price (dong)").press("ArrowDown")
    expect(outcome).to_be_empty()


def test_pop_ups_are_in_vietnamese_and_end_with_their_cause(exchange, open_page):
    api = exchange(sessions={"BROKER1": 'password = "s3cret"'})
    page = open_page(api.port, locale="vi-VN")
    page.evaluate("() => { window.setTimeout = () => 0; }")  # so that none ends by its age
    toast, box = page.locator(".toast p"), page.get_by_label("Chuyển đến giờ")
    for written, said in [
        ("9h", "Đồng hồ không thể chạy lùi: bây giờ đã là 21/12/2026 09:15:00."),
        ("trưa", "Không đọc được thời điểm 'trưa'; hãy nhập dạng 14:45, 14h45 hoặc"),
        ("1/1/1999", "'1/1/1999' nằm ngoài các năm từ 2000 đến 2099."),
        ("31/12/2099 10:00", "Lịch giao dịch kết thúc lúc 31/12/"),
    ]:
        box.fill(written)
        expect(toast).to_have_count(0)
        box.press("Enter")
        expect(toast).to_contain_text(said)
    expect(toast).not_to_contain_text("calendar")
    press(page, "Nguyên văn")
    expect(toast).to_contain_text("the calendar ends")
    api.post("/api/clock", {"to": "21/12/2026 14h40"})
    expect(toast).to_have_count(0)

    api.client(log_on=False).log_on("554=wrong")
    expect(toast).to_have_text("Bị từ chốiPassword(554) sai hoặc thiếu. Nguyên văn Xem nhật ký")
    client = api.client(log_on=False)
    client.log_on("554=s3cret")
    expect(toast).to_have_count(0)
    client.send("1", "")
    expect(toast).to_contain_text("Thiếu trường bắt buộc (REQUIRED_TAG_MISSING, TestReqID(112)).")
    page.get_by_role("link", name="Phiên FIX").click()
    expect(toast).to_have_count(0)


@pytest.mark.parametrize("symbol", ["CMWG9901", "W" * 32])
def test_a_symbol_is_whole_at_any_width_even_beside_its_tag(exchange, open_page, symbol):
    api = exchange(instruments=f"symbol,market,reference,kind\n{symbol},HOSE,25000,bond\n")
    api.post(f"/api/instruments/{symbol}/halt")
    page = open_page(api.port, locale="vi-VN")
    expect(page.locator(".rows .symbol")).to_have_text(f"{symbol}ngừng")
    fits = "cell => [cell, cell.firstChild].every(node => node.scrollWidth <= node.clientWidth)"
    for width in (1440, 800, 390):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.locator(".rows .symbol").evaluate(fits), width
