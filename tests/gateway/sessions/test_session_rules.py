"""The mandatory session test cases of the FIX standard, by their numbers, in every version."""

import pytest
from structlog.testing import capture_logs

from support import fix
from support.files import ROOT
from support.sessions import VERSIONS, notes, order_fields
from vnxsim.gateway.sessions.faults import FAULT_KINDS
from vnxsim.gateway.wire.problems import Reason


@pytest.fixture(params=VERSIONS)
def exchange(rig, request):
    return rig(sessions={"BROKER1": f'version = "{request.param}"', "BROKER2": ""})


@pytest.fixture
def client(exchange):
    return exchange.client()


def types(messages):
    return "".join(message[35] for message in messages)


def again(client):
    return f"43=Y|122={client.now()}|"


def changed(raw, old, new):
    """The same message with one change, and framed anew."""
    text = raw.decode("latin-1").replace("\x01", "|").replace(old, new)
    begin_string, _, content = text[2:-7].split("|", 2)
    return fix.framed(content, begin_string)


def is_in_step(client):
    return types(client.send("1", "112=x")) == "0"


def test_1a_a_logon_beyond_the_expected_number_is_answered_and_the_gap_asked_for(exchange):
    client = exchange.client(log_on=False)
    client.next_out = 5
    logon, request = client.log_on()
    assert logon.has("35=A|34=1|98=0|108=30")
    assert request.has("35=2|7=1|16=0")
    assert client.send("4", "43=Y|123=Y|36=5", number=1) == []
    assert is_in_step(client)


def test_1b_a_second_logon_for_a_session_leaves_the_first_alone(exchange, client):
    second = exchange.client(log_on=False)
    assert "already logged on" in second.log_on("141=Y")[0][58]
    assert second.wire.closed
    assert client.send("1", "112=x")[0].has("35=0|34=2")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("49=BROKER1", "49=NOBODY", "SenderCompID(49) 'NOBODY' is unknown"),
        ("56=VNXSIM", "56=OTHER", "TargetCompID(56)"),
        ("8=FIX", "8=FIX.3", "BeginString(8)"),
        ("52=2027", "52=2026", "SendingTime(52)"),
        ("108=30|", "", "HeartBtInt(108) is required"),
        ("98=0", "98=1", "EncryptMethod(98)"),
        ("35=A", "35=0", "must be a Logon"),
        ("34=1", "34=2", "must be 1 with ResetSeqNumFlag"),
    ],
)
def test_1c_1d_2s_a_bad_logon_is_refused_and_changes_nothing(exchange, client, old, new, cause):
    client.wire.hang_up()
    other = exchange.client(log_on=False)
    fixt = "|1137=9" if client.version == "FIX.5.0SP2" else ""
    other.write(changed(other.message("A", f"98=0|108=30|141=Y{fixt}"), old, new))
    [logout] = other.read()
    assert (logout[35], cause in logout[58], other.wire.closed) == ("5", True, True)
    client.connect(exchange)
    assert [(message[35], message[34]) for message in client.log_on()] == [("A", "2")]


def test_2b_messages_beyond_a_gap_wait_for_it_and_it_is_asked_for_once(client):
    assert client.send("D", order_fields(client, "b"), number=3)[0].has("35=2|7=2|16=0")
    assert client.send("1", "112=x", number=4) == []
    answers = client.send("D", again(client) + order_fields(client, "a"), number=2)
    assert [answer.get(11) or answer[112] for answer in answers] == ["a", "b", "x"]
    assert client.send("D", again(client) + order_fields(client, "b"), number=3) == []


def test_2c_a_number_too_low_ends_the_session(client):
    [logout] = client.send("0", number=1)
    assert logout[58].startswith("MsgSeqNum too low, expecting 2 but received 1")
    assert client.wire.closed


@pytest.mark.parametrize(
    "garble",
    [
        lambda raw: raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256),
        lambda raw: raw.replace(b"\x019=", b"\x019=x"),
        lambda raw: raw.replace(b"\x0134=", b"\x0158=longer\x0134="),
        lambda raw: changed(raw, "35=1|34=2", "34=2|35=1"),
        lambda raw: changed(raw, "112=", "1x2="),
    ],
)
def test_2d_2m_2t_3b_a_garbled_message_is_ignored_and_uses_no_number(exchange, client, garble):
    client.write(garble(client.message("1", "112=x", number=2)))
    assert client.read() == []
    assert is_in_step(client)
    assert notes(exchange.data, "garbled")


def test_2f_a_duplicate_first_sent_after_it_was_resent_ends_the_session(client):
    reject, logout = client.send("0", "43=Y|122=20990101-00:00:00", number=1)
    assert (reject[373], "OrigSendingTime(122)" in reject[58], logout[35]) == ("10", True, "5")


@pytest.mark.parametrize("number", [1, 2])
def test_2g_a_duplicate_needs_its_first_sending_time(client, number):
    assert client.send("0", "43=Y", number)[0].has(f"35=3|45={number}|371=122|373=1")


@pytest.mark.parametrize(
    ("old", "new", "reason", "named"),
    [
        ("49=BROKER1", "49=BROKER2", "9", "SenderCompID(49)"),
        ("56=VNXSIM", "56=OTHER", "9", "TargetCompID(56)"),
        ("-08:00:00", "-07:57:59", "10", "SendingTime(52)"),
        ("-08:00:00", "-08:02:01", "10", "SendingTime(52)"),
    ],
)
def test_2k_2o_a_wrong_comp_id_or_clock_ends_the_session(exchange, client, old, new, reason, named):
    client.write(changed(client.message("D", order_fields(client)), old, new))
    reject, logout = client.read()
    assert (reject[373], named in reject[58], logout[35]) == (reason, True, "5")
    exchange.wait(2)
    assert client.wire.closed


@pytest.mark.parametrize("time", ["07:58:01", "08:01:59.123456", "08:00:00.123456789"])
def test_2n_a_clock_within_two_minutes_is_accepted_at_any_precision(client, time):
    client.write(changed(client.message("1", "112=x"), "08:00:00.000", time))
    assert types(client.read()) == "0"


def test_2i_another_begin_string_ends_the_session(client):
    client.write(changed(client.message("0"), "8=FIX", "8=FIX.3"))
    assert "BeginString(8)" in client.read()[0][58]


def test_2q_2r_an_unknown_type_is_rejected_and_an_unsupported_one_refused(client):
    [reject] = client.send("*")
    assert (reject.has("35=3|372=*|373=11"), "MsgType(35)" in reject[58]) == (True, True)
    assert client.send("R", "131=q|146=1|55=HPG")[0].has("35=j|372=R|380=3")
    assert is_in_step(client)


def test_4a_6_silence_earns_a_heartbeat_then_a_test_request_then_a_logout(exchange):
    client = exchange.client(log_on=False)
    client.log_on(heartbeat_s=1)
    heard = []
    for seconds in (0.9, 0.1, 0.2, 1.1, 0.2):
        exchange.wait(seconds)
        heard.append(types(client.read()))
    assert (heard, client.wire.closed) == (["", "0", "1", "", "5"], True)


def test_4a_no_heartbeat_follows_a_logon_that_shares_its_batch_with_a_tick(rig):
    exchange = rig()
    client = exchange.client(log_on=False)
    logon = client.message("A", "98=0|108=30")
    exchange.batch(lambda: (client.wire.connection.receive(logon), exchange.acceptor.tick()))
    assert types(client.read()) == "A"


def test_7_a_reject_from_the_client_is_counted_and_logged_as_a_warning(client):
    with capture_logs() as logs:
        assert client.send("3", "45=1|371=58|58=no") == []
    assert [(log["log_level"], log["tag"], log["text"]) for log in logs] == [
        ("warning", "58", "no")
    ]
    assert is_in_step(client)


def test_8_a_resend_repeats_reports_and_rejects_and_fills_the_rest(exchange, client):
    [report] = client.send("D", "50=desk|" + order_fields(client, "l\xeanh"))
    client.send("1", "112=x")
    client.send("1", "112=y")
    client.send("1")
    exchange.wait(0.1)
    client.write(client.message("2", "7=1|16=0") + client.message("1", "112=z"))
    answers = client.read()
    assert [(m[35], m[34], m.get(36), m.get(43)) for m in answers] == [
        ("4", "1", "2", "Y"),
        ("8", "2", None, "Y"),
        ("4", "3", "5", "Y"),
        ("3", "5", None, "Y"),
        ("0", "6", None, None),
    ]
    assert answers[1][122] == report[52] < answers[1][52]
    assert answers[1].raw[:-7].endswith(report.raw[report.raw.index(b"\x0157=") : -7])


def test_10_11_a_sequence_reset_moves_only_forward(client):
    assert client.send("4", "123=Y|36=5") == []
    assert client.send("4", "36=9", number=1) == []
    assert client.send("4", "123=Y|36=20", number=12)[0].has("35=2|7=9")
    [reject] = client.send("4", "36=3", number=9)
    assert (reject[373], "NewSeqNo(36)" in reject[58]) == ("5", True)
    assert client.send("4", "123=Y|36=12", number=9) == []
    client.next_out = 20
    assert is_in_step(client)


def test_12_13_a_logout_is_answered_once_whoever_starts(exchange, client):
    assert (types(client.send("5")), client.wire.closed) == ("5", True)
    client.connect(exchange)
    client.log_on()
    exchange.batch(lambda: exchange.acceptor.log_out_all("closing"))
    assert (types(client.read()), client.wire.closed) == ("5", False)
    assert (client.send("5"), client.wire.closed) == ([], True)


@pytest.mark.parametrize(
    ("old", "new", "tag", "reason"),
    [
        ("55=HPG", "55=HPG|9999=x", 9999, 0),
        ("54=1|", "", 54, 1),
        ("55=HPG", "55=HPG|112=x", 112, 2),
        ("55=HPG", "55=", 55, 4),
        ("54=1", "54=Z", 54, 5),
        ("38=100", "38=+100", 38, 6),
        ("55=HPG", "55=HPG|354=9|355=short", 355, 6),
        ("55=HPG", "55=HPG|55=FPT", 55, 13),
        ("55=HPG", "55=HPG|50=desk", 50, 14),
        ("55=HPG", "55=HPG|78=1|80=100|79=a", 80, 15),
        ("55=HPG", "55=HPG|78=2|79=a", 78, 16),
    ],
)
def test_14_a_reject_names_its_tag_and_reason_and_uses_a_number(client, old, new, tag, reason):
    [reject] = client.send("D", order_fields(client).replace(old, new))
    assert reject.has(f"35=3|45=2|371={tag}|372=D")
    assert reject.get(373) == (None if client.version == "FIX.4.2" and reason > 11 else str(reason))
    assert str(tag) in reject[58]
    assert is_in_step(client)


@pytest.mark.parametrize("more", ["78=0", "78=2|79=a|80=50|79=b|80=50", "354=6|355=a|10=b"])
def test_15_21_groups_data_fields_and_any_order_of_fields_are_accepted(client, more):
    fields = "|".join(reversed(order_fields(client).rstrip("|").split("|")))
    assert client.send("D", f"{fields}|{more}")[0].has("150=0")


def test_16_reports_for_a_client_that_is_away_keep_their_numbers(exchange, client):
    client.order("buy", 100, "HPG", 25000)
    client.wire.hang_up()
    exchange.client("BROKER2").order("sell", 100, "HPG", 25000)
    client.connect(exchange)
    assert client.log_on()[0].has("35=A|34=4")
    assert client.send("2", "7=3|16=3")[0].has("35=8|34=3|43=Y|32=100")


def test_18_routing_tags_come_back_reversed(client):
    for fields in ("", order_fields(client)):
        assert client.send("D", f"115=FUND|116=desk|50=an|{fields}")[0].has(
            "128=FUND|129=desk|57=an"
        )


def test_19_a_possible_resend_is_taken_only_if_it_is_new(client):
    assert types(client.send("D", "97=Y|" + order_fields(client))) == "8"
    assert client.send("D", "97=Y|" + order_fields(client)) == []


def test_20_with_gaps_both_ways_the_resend_does_not_wait(client):
    client.order("buy", 100, "HPG", 25000)
    assert types(client.send("2", "7=2|16=2", number=5)) == "82"
    assert client.send("4", "43=Y|123=Y|36=5", number=3) == []
    client.next_out = 6
    assert is_in_step(client)


def test_a_logon_with_the_reset_flag_starts_both_sides_from_one(client):
    client.order("buy", 100, "HPG", 25000)
    client.next_out = 1
    assert client.log_on("141=Y")[0].has("35=A|34=1|141=Y")
    assert types(client.send("2", "7=1|16=0")) == "4"


@pytest.mark.parametrize("version", VERSIONS[1:])
def test_next_expected_msg_seq_num_brings_a_resend_unasked(rig, version):
    exchange = rig(sessions={"BROKER1": f'version = "{version}"'})
    client = exchange.client()
    client.order("buy", 100, "HPG", 25000)
    client.wire.hang_up()
    client.connect(exchange)
    logon, report, fill = client.log_on("789=2")
    assert (logon[789], report[34], fill[34], fill[36]) == ("4", "2", "3", "4")
    client.wire.hang_up()
    client.connect(exchange)
    assert "NextExpectedMsgSeqNum(789) is 9" in client.log_on("789=9")[0][58]


def test_another_application_version_is_rejected_however_practised_the_client(rig):
    client = rig(sessions={"BROKER1": 'version = "FIX.5.0SP2"'}).client()
    for number in range(10):
        assert types(client.send("D", "1128=9|" + order_fields(client, number))) == "8"
    assert client.send("D", "1128=6|" + order_fields(client))[0].has("35=3|371=1128|373=18")


def test_the_manual_has_every_fault_and_reason_and_a_true_example(rig):
    manual = (ROOT / "docs" / "sessions.md").read_text(encoding="utf-8")
    assert all(f"\n| `{kind}` |" in manual for kind in FAULT_KINDS)
    assert all(f"\n| {reason.value} |" in manual for reason in Reason)
    client = rig().client()
    [reject] = client.send("D", order_fields(client).replace("54=1|", ""))
    assert f"```text\n{reject[58]}\n```" in manual
