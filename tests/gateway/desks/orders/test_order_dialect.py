import pytest

from support.requests import TIME, VERSIONS, cancel, replace, sessions_on


@pytest.mark.parametrize(
    ("version", "time", "symbol", "sent", "order_type", "reported"),
    [
        ("FIX.4.4", "09:15", "HPG", "40=2|44=24000", "LO", "40=2|59=0"),
        ("FIX.4.4", "09:00", "HPG", "40=1|59=2", "ATO", "40=1|59=2"),
        ("FIX.4.4", "14:30", "HPG", "40=1|59=7", "ATC", "40=1|59=7"),
        ("FIX.4.2", "14:30", "HPG", "40=5", "ATC", "40=5"),
        ("FIX.4.4", "09:15", "HPG", "40=K", "MTL", "40=K"),
        ("FIX.5.0SP2", "09:15", "HPG", "40=1|59=0", "MTL", "40=K"),
        ("FIX.4.2", "09:15", "HPG", "40=1", "MTL", "40=1"),
        ("FIX.4.2", "09:15", "SHS", "40=1|59=4", "MOK", "40=1|59=4"),
        ("FIX.4.4", "09:15", "SHS", "40=1|59=3", "MAK", "40=1|59=3"),
        *(
            (version, "14:45", "SHS", "40=1|386=1|336=6", "PLO", "40=1|336=6")
            for version in VERSIONS
        ),
    ],
)
def test_each_order_type_is_read_and_written_as_the_dialect_says(
    rig, version, time, symbol, sent, order_type, reported
):
    exchange = rig(start="2026-12-21T09:00:00", sessions=sessions_on(version))
    client = exchange.client()
    client.order("buy", 100, "SHS", 15000)
    client.order("sell", 100, "SHS", 15000)
    exchange.move_clock(time)
    accepted = client.order("buy", 100, symbol, more=sent)[0]
    assert accepted.has(f"150=0|{reported}")
    assert exchange.exchange.blotter.by_id(int(accepted[37])).type == order_type


@pytest.mark.parametrize(
    ("version", "exec_types", "trade_id_tag"),
    [("FIX.4.2", "012", 198), ("FIX.4.4", "0FF", 527), ("FIX.5.0SP2", "0FF", 880)],
)
def test_fills_share_a_trade_id_and_carry_the_exact_average(rig, version, exec_types, trade_id_tag):
    exchange = rig(sessions=sessions_on(version))
    seller, buyer = exchange.client("BROKER1"), exchange.client("BROKER2")
    seller.order("sell", 100, "HPG", 25000)
    seller.order("sell", 200, "HPG", 25050)
    bought, sold = buyer.order("buy", 300, "HPG", 25050), seller.read()
    assert "".join(report[150] for report in bought) == exec_types
    assert [report[6] for report in bought] == ["0", "25000", "25033.333333"]
    assert [r[trade_id_tag] for r in bought[1:]] == [r[trade_id_tag] for r in sold] == ["1", "2"]
    assert len({report[17] for report in bought + sold}) == 5


@pytest.mark.parametrize("price", ["25000", "25000.00", "025000", "25000."])
def test_one_price_has_many_spellings(rig, price):
    assert rig().client().order("buy", "0100.0", "HPG", price)[0].has("150=0|44=25000|38=100")


@pytest.mark.parametrize("decimals", ["", ".123", ".123456", ".123456789"])
def test_a_timestamp_may_have_up_to_nine_decimals(rig, decimals):
    fields = f"11=o|1=A|55=HPG|54=1|{TIME}{decimals}|38=100|40=2|44=25000"
    assert rig().client().send("D", fields)[0].has("150=0")


def test_text_in_any_encoding_comes_back_as_the_same_bytes(rig):
    name = ("lệnh".encode() + b"\xff\xfe").decode("latin-1")
    assert rig().client().order("buy", 100, "HPG", 25000, name=name)[0][11] == name


@pytest.mark.parametrize(
    ("account", "more", "investor"),
    [
        ("001F123456", "581=2", "F"),
        ("001E123456", "", "F"),
        ("001C123456", "581=4", "C"),
        ("OTHER", "581=1", "P"),
        ("OTHER", "581=3", "M"),
        ("OTHER", "581=4", "F"),
        ("OTHER", "", "C"),
    ],
)
def test_the_investor_flag_comes_from_the_account_or_else_its_type(rig, account, more, investor):
    exchange = rig()
    exchange.client().order("buy", 100, "HPG", 25000, account=account, more=more)
    assert exchange.exchange.blotter.find("BROKER1", "o1").investor == investor


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ("54=1|38=100|40=2|44=25.05", "PRICE_OFF_TICK"),
        ("54=1|38=100|40=2|44=-5", "PRICE_BELOW_FLOOR"),
        (f"54=1|38=100|40=2|44={'9' * 30}", "PRICE_ABOVE_CEILING"),
        ("54=1|38=100|40=2", "PRICE_MISSING"),
        ("54=1|38=100.5|40=2|44=25000", "QUANTITY_OFF_LOT"),
        ("54=1|40=2|44=25000", "QUANTITY_TOO_SMALL"),
        ("54=1|38=100|40=2|44=25000|59=1", "ORDER_TYPE_NOT_ALLOWED"),
        ("54=1|38=100|40=3", "ORDER_TYPE_NOT_ALLOWED"),
        ("54=5|38=100|40=2|44=25000", "SIDE_NOT_ALLOWED"),
    ],
)
def test_a_well_formed_order_that_the_exchange_has_no_words_for_is_rejected(rig, terms, code):
    [report] = rig().client().send("D", f"11=o|1=A|55=HPG|{TIME}|{terms}")
    assert report.has("35=8|150=8|39=8|11=o") and report[58].startswith(f"{code}: ")


@pytest.mark.parametrize(
    ("version", "order_reason", "replace_reason"),
    [("FIX.4.2", "0", "2"), ("FIX.4.4", "99", "99"), ("FIX.5.0SP2", "16", "8")],
)
def test_a_refusal_has_the_nearest_reason_that_the_version_has(
    rig, version, order_reason, replace_reason
):
    client = rig(sessions=sessions_on(version)).client()
    [rejected] = client.order("buy", 100, "HPG", 26800)
    assert rejected[103] == order_reason
    assert rejected[58] == "PRICE_ABOVE_CEILING: 26800 is above today's ceiling of 26750"
    client.order("buy", 100, "HPG", 25000)
    [refused] = client.send("G", replace("r1", "o2", 100, 26800))
    assert refused.has(f"35=9|11=r1|41=o2|39=0|434=2|102={replace_reason}")


def test_a_repeated_id_is_refused_unless_it_is_marked_as_a_possible_resend(rig):
    client = rig().client()
    order = f"11=o|1=A|55=HPG|54=1|{TIME}|38=100|40=2|44=25000"
    for msg_type, fields in (("D", order), ("F", cancel("c", "o"))):
        assert client.send(msg_type, f"97=Y|{fields}")[0][150] in "04"
        assert client.send(msg_type, f"97=Y|{fields}") == []
        assert client.send(msg_type, fields)[0][58].startswith("DUPLICATE_ORDER: ")


def test_a_message_type_that_the_exchange_does_not_take_is_named(rig):
    [reject] = rig().client().send("R", "131=q|146=1|55=HPG")
    assert reject.has("35=j|372=R|380=3") and "QuoteRequest" in reject[58]


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    "terms",
    [
        "54=5|38=100|40=2|44=25000",
        "54=1|38=100|40=3",
        "54=1|38=100|40=2|59=1|44=25000",
        "54=1|38=100.5|40=2|44=25.05",
    ],
)
def test_a_refusal_repeats_terms_that_the_exchange_does_not_have(rig, version, terms):
    client = rig(sessions=sessions_on(version)).client()
    [report] = client.send("D", f"11=a|1=A|21=1|55=HPG|{TIME}|{terms}")
    assert report.has(f"150=8|{terms}")
    assert len(report) == len(report.pairs)


def test_a_drop_copy_is_sent_no_term_that_its_version_lacks(rig):
    exchange = rig(sessions={"BROKER1": "", "COPY": 'version = "FIX.4.2"\nrole = "drop-copy"'})
    client, copy = exchange.client(), exchange.client("COPY")
    assert client.send("D", f"11=a|1=A|55=HPG|{TIME}|54=G|38=100|40=M")[0].has("54=G|40=M")
    assert copy.read()[0].has("150=8|54=2|40=2")
