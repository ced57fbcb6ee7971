"""A broker's log against the journal. Each log is what a test's client really sent and got."""

import gzip
import re
import shutil

import pytest

from support import fix
from support.files import ROOT
from support.in_process import invoke
from support.journals import as_sent, contents, flip, last_segment
from support.requests import VERSIONS
from vnxsim.audit.reconciling import ledger, log_file
from vnxsim.core import commands as c
from vnxsim.gateway.sessions.faults import Fault


def logged(exchange, comp_id, log, *, client=None, fields=""):
    """A client that adds to `log` all that it writes and reads. Given one, it connects again."""
    if client is None:
        client = exchange.client(comp_id, log_on=False)
        write, read = client.write, client.read

        def writing(data):
            exchange.wall_ns += 10**6
            log.append(data)
            write(data)

        def reading():
            found = read()
            log.extend(each.raw for each in found)
            return found

        client.write, client.read = writing, reading
    else:
        client.connect(exchange)
    client.log_on(fields)
    return client


class Morning:
    """BROKER1 has the fills T1B to T3B on b1 and b2, the last of them as its last message."""

    def __init__(self, rig, folder, version="FIX.4.4"):
        mine = f'version = "{version}"'
        sessions = {"BROKER1": mine, "BROKER2": "", "COPY": f'{mine}\nrole = "drop-copy"'}
        self.exchange = rig(sessions=sessions, journal="fsync = false\nsegment_bytes = 4096")
        self.path, self.log, self.sellers, self.copies = folder / "fix.log", [], [], []
        self.buyer = logged(self.exchange, "BROKER1", self.log)
        self.seller = logged(self.exchange, "BROKER2", self.sellers)
        self.copy = logged(self.exchange, "COPY", self.copies)
        self.buyer.order("buy", 100, "HPG", 25_000, name="b1", more=as_sent("58=Hòa Phát"))
        self.sell()
        self.buyer.order("buy", 500, "HPG", 25_000, name="b2")
        self.sell()
        self.buyer.send("F", f"11=c1|41=none|55=HPG|54=1|60={self.buyer.now()}|38=100")
        self.buyer.order("buy", 100, "HPG", 24_000, name="b3")
        self.sell()

    def sell(self):
        self.seller.order("sell", 100, "HPG", 25_000)
        self.buyer.read()
        self.copy.read()

    def check(self, log, *options):
        self.path.write_bytes(log if isinstance(log, bytes) else b"\n".join(log) + b"\n")
        return invoke("reconcile", self.exchange.data, self.path, *options)

    def found(self, log, *options):
        """Each finding's verdict, kind and ids."""
        result = self.check(log, *options)
        rows = re.findall(r"(?m)^(missing|extra|different) +\w+ (.*?)(?: \(|,)", result.stdout)
        assert result.exit_code == bool(rows), result.output
        return [re.sub(r"(ClOrd|Exec|TradeReport)ID ", "", " ".join(row)) for row in rows]


@pytest.fixture
def morning(rig, tmp_path):
    return Morning(rig, tmp_path)


def having(log, *fields):
    return [raw for raw in log if all(b"\x01%s\x01" % each.encode() in raw for each in fields)]


def without(log, *fields):
    return [raw for raw in log if raw not in having(log, *fields)]


def lines(log, form, delimiter=b"\x01"):
    return b"".join(form % raw.replace(b"\x01", delimiter) for raw in log)


FORMS = {
    "quickfix": lambda log: lines(log, b"20261221-02:15:00.123456000 : %s\n"),
    "quickfix/j": lambda log: lines(log, b"%s\r\n"),
    "quickfix/n": lambda log: (
        lines(log, b"20261221-02:15:00.123 : %s\r\n").decode("latin-1").encode("utf-8-sig")
    ),
    "screen": lambda log: lines(log, b"<20261221-02:15:00, FIX.4.4:A->B, incoming>\n  (%s)\n"),
    "jspurefix": lambda log: lines(log, b"%s\n", b"|").replace(b"|9=", b"|9=0000"),
    "old jspurefix": lambda log: (
        lines(log, b"%s\n", b"|").replace(b"FIX.4", b"FIX4").replace(b"|10=0", b"|10=")
    ),
    "cat -v": lambda log: lines(log, b"INFO 58=FIX.4.4 up\n\n[in] %s took 3 ms\n", b"^A"),
    "json": lambda log: lines(log, b'{"level":"info","message":"%s"}\n', b"\\u0001"),
    "stream": b"".join,
    "no last delimiter": lambda log: lines([raw[:-1] for raw in log], b"%s\n", b"|"),
    "utf-16": lambda log: lines(log, b"%s\r\n").decode().encode("utf-16"),
    "utf-16 with no mark": lambda log: lines(log, b"%s\r\n").decode().encode("utf-16-be"),
    "gzip": lambda log: b"".join(
        gzip.compress(lines(part, b"%s\n")) for part in (log[:5], log[5:])
    ),
}


def test_every_form_of_log_agrees_and_shows_a_lost_fill(morning):
    raw = morning.buyer.message("D", "11=a~b|1=001C000001|55=HPG|54=1|38=100|40=2|44=24000|"
        f"60={morning.buyer.now()}|58=x~y~44=1~10=5\nz")  # fmt: skip
    raw = raw.replace(b"~", b"|")[:-7]
    morning.buyer.write(raw + b"10=%03d\x01" % (sum(raw) % 256))
    morning.log.append(bytes(morning.buyer.wire.unread))
    assert b"11=a|b\x01" in morning.log[-1]
    for name, form in FORMS.items():
        assert morning.found(form(morning.log)) == [], name
        lost = form(without(morning.log, "17=T2B"))
        assert morning.found(lost) == ["missing fill b2 T2B"], name


@pytest.mark.parametrize("version", VERSIONS)
def test_any_fill_bust_or_correction_that_is_removed_changed_or_repeated_is_named(
    rig, tmp_path, version
):
    morning = Morning(rig, tmp_path, version)
    morning.exchange.submit(c.CorrectTrade(2, 24_950))
    morning.exchange.submit(c.BustTrade(1))
    morning.sell()
    names = ["fill b1 T1B", "fill b2 T2B", "correction b2 T2B-C1", "bust b1 T1B-X", "fill b2 T4B"]
    reports = having(morning.log, "35=8")
    for log in (morning.log, reports, [raw for raw in reports if b"\x0132=" in raw]):
        assert morning.found(log) == []
        for name in names:
            (fill,) = having(log, f"17={name.split()[-1]}")
            changed = [raw.replace(b"32=100", b"32=1000") if raw == fill else raw for raw in log]
            assert morning.found([raw for raw in log if raw != fill]) == [f"missing {name}"]
            assert morning.found(changed) == [f"different {name}"]
            assert morning.found([*log, fill]) == [f"extra {name}"]


def test_it_says_what_it_compared_and_which_fields_differ(morning):
    before = contents(morning.exchange.data)
    log = [raw.replace(b"31=25000", b"31=25050\x019001=x") for raw in morning.log[:5]]
    said = morning.check([*log, fix.framed("35=8|34=1|49=OTHER|56=BROKER1|17=1")]).stdout
    assert "BROKER1: from 2026-12-21T09:15:00" in said
    assert "in the log: orders and other requests 1, fills 1, other execution reports 1" in said
    assert "after the log's span: messages 8, of which fills 2 (nearest: T2B, T3B)" in said
    assert "Not compared: the log's messages OTHER->BROKER1" in said
    assert (
        "line 5: LastPx(31) is 25050 in the log, 25000 in the journal; "
        "tag(9001) is x in the log, absent in the journal\n"
    ) in said
    assert "line 5: " in morning.check(b"\r".join(log)).stdout
    assert contents(morning.exchange.data) == before


def test_orders_are_compared_with_or_without_the_other_direction(morning):
    for log in (morning.log, having(morning.log, "49=BROKER1")):
        assert morning.found(log) == []
        assert morning.found(without(log, "35=D", "11=b2")) == ["missing order b2"]
        (order,) = having(log, "35=D", "11=b2")
        assert morning.found([*log, order.replace(b"11=b2", b"11=b9")]) == ["extra order b9"]
        for price, found in ((b"24000.00", []), (b"2400", ["different order b3"])):
            edited = [r.replace(b"44=24000", b"44=" + price) if b"35=D" in r else r for r in log]
            assert morning.found(edited) == found


def test_any_stretch_of_a_log_agrees_while_other_business_lies_outside_it(morning):
    morning.buyer.order("buy", 100, "HPG", 24_000)
    log = morning.log
    for at in range(1, len(log)):
        assert morning.found(log[:at]) == morning.found(log[at:]) == [], at


def test_a_cut_first_or_last_line_is_no_lost_fill(morning):
    fills = lines(having(morning.log, "150=F"), b"%s\n")
    last = fills.rindex(b"8=FIX")
    for end in (last + 4, last + 12, last + 30, len(fills) - 60, len(fills) - 3):
        assert morning.found(fills[40:end]) == []
    assert "cut short: 1, from line 3" in morning.check(fills[:-60]).stdout


def test_a_fill_that_is_cut_within_the_log_is_missing_and_an_unknown_one_extra(morning):
    (fill,) = having(morning.log, "17=T2B")
    log = [raw[:-40] if raw == fill else raw for raw in morning.log]
    assert morning.found(log) == ["missing fill b2 T2B"]
    assert morning.found([fill[:-8].replace(b"T2B", b"T9B"), *morning.log]) == ["extra fill b2 T9B"]


def test_a_last_fill_is_lost_though_the_day_ends_after_it(morning):
    log = list(morning.log)
    morning.exchange.move_clock("2026-12-22T10:00")
    morning.buyer.order("buy", 100, "HPG", 25_000)
    assert morning.found(log) == []
    assert morning.found(log[:-1]) == ["missing fill b2 T3B"]


def test_fills_made_while_the_client_is_away_are_owed_once_it_is_back(morning):
    morning.buyer.send("5")
    morning.sell()
    assert morning.found(morning.log) == []
    back = len(morning.log)
    logged(morning.exchange, "BROKER1", morning.log, client=morning.buyer)
    assert morning.found(morning.log) == ["missing fill b2 T4B"]
    assert "while the client was away" in morning.check(morning.log).stdout
    morning.buyer.send("2", "7=1|16=0")
    assert having(morning.log, "35=4", "123=Y")
    for log in (morning.log, morning.log[back:]):
        assert morning.found(log) == []
        assert morning.found(without(log, "17=T4B")) == ["missing fill b2 T4B"]
    assert morning.found(without(morning.log, "17=T2B", "43=Y")) == []
    changed = [r.replace(b"32=100", b"32=200") if b"43=Y" in r else r for r in morning.log]
    assert len(morning.found(changed)) == 4


def test_a_marked_duplicate_or_an_engines_quotation_is_no_second_fill(morning):
    morning.exchange.inject_fault("BROKER1", Fault("duplicate"))
    morning.sell()
    first, _ = having(morning.log, "17=T4B")
    assert morning.found([b"event> (Enqueued at pos 9: %s)" % first, *morning.log]) == []


def test_days_with_reset_numbers_and_the_same_cl_ord_ids_are_told_apart(morning):
    morning.buyer.send("5")
    morning.exchange.move_clock("2026-12-22T10:00")
    second, morning.buyer.next_out = len(morning.log), 1
    logged(morning.exchange, "BROKER1", morning.log, client=morning.buyer, fields="141=Y")
    morning.buyer.order("buy", 200, "HPG", 25_000, name="b1")
    morning.sell()
    for log in (morning.log, morning.log[:second], morning.log[second:]):
        assert morning.found(log) == []
    assert "while the client was away 2\n" in morning.check(morning.log).stdout
    assert morning.found(without(morning.log, "35=D", "38=200")) == ["missing order b1"]


def test_sessions_and_drop_copies_in_one_log_are_each_compared(morning):
    log = without(morning.log + morning.sellers + morning.copies, "17=T2S", "56=COPY")
    assert morning.found(log) == morning.found(log, "--session", "COPY") == ["missing fill o2 T2S"]
    assert morning.found(log, "--session", "BROKER2") == []


def test_a_line_break_in_a_value_may_be_logged_as_an_escape(morning):
    morning.buyer.order("buy", 100, "HPG", 24_000, name="b4", more="58=one\r\ntwo")
    assert morning.found(morning.log) == []
    assert morning.found([raw.replace(b"\r\n", rb"\r\n") for raw in morning.log]) == []
    assert morning.found([raw.replace(b"\r\n", b" ") for raw in morning.log]) == [
        "different order b4"
    ]


def test_a_deal_is_a_fill(morning):
    seller, buyer = c.Party("BROKER2", "002C000009"), c.Party("BROKER1", "001C000008")
    proposal = c.ProposeDeal("d1", "HPG", "sell", 20_000, 25_500, seller, buyer)
    deal = morning.exchange.submit(proposal)[0].deal
    morning.exchange.submit(c.AnswerDeal("d2", deal.deal_id, True, buyer))
    morning.buyer.read()
    assert morning.found(morning.log) == []
    (found,) = morning.found(without(morning.log, "35=AE", "150=F"))
    assert found.startswith("missing fill T4B")


def test_what_cannot_be_compared_is_an_error_and_never_an_agreement(morning, tmp_path):
    log = morning.log
    for content, options, cause in (
        (b"", (), "no whole FIX message"),
        (b"Created session\n", (), "no whole FIX message"),
        (log[2][:-20], (), "no whole FIX message"),
        (gzip.compress(b"".join(log))[:-20], (), "damaged or cut"),
        (b"".join(log).replace(b"BROKER1", b"BROKER7"), (), "the log has BROKER7->VNXSIM"),
        (b"".join(log).replace(b"VNXSIM", b"LSE"), (), "the journal BROKER1, BROKER2, COPY"),
        (log, ("--session", "BROKER2"), "no message of the session BROKER2"),
        (b"".join(log[:2]).replace(b"52=20", b"52=19"), (), "another run"),
    ):
        result = morning.check(content, *options)
        assert (result.exit_code, result.stdout) == (2, "")
        assert cause in result.stderr
    for data, path in ((morning.exchange.data, tmp_path), (tmp_path / "none", morning.path)):
        assert invoke("reconcile", data, path).exit_code == 2
    flip(last_segment(morning.exchange.data), 20)
    result = morning.check(log)
    assert (result.exit_code, result.stdout) == (1, "")


def test_the_limit_on_one_id_is_an_error(morning, monkeypatch):
    monkeypatch.setattr(ledger, "MOST_OF_ONE_NAME", 3)
    result = morning.check(morning.log + morning.log[-1:] * 3)
    assert (result.exit_code, "the one id 'T3B'" in result.stderr) == (2, True)


def test_messages_and_lines_are_the_same_wherever_a_chunk_ends(morning, monkeypatch):
    morning.check(lines(morning.log, b"text\n" * 200 + b"%s\n"))
    monkeypatch.setattr(log_file, "LONGEST_MESSAGE", 400)
    for size in (7, 401, 1000):
        monkeypatch.setattr(log_file, "_CHUNK", size)
        found = list(log_file.LogFile(morning.path).messages())
        assert [each.line for each in found] == [201 * (n + 1) for n in range(len(morning.log))]
        assert all(each.body in raw for each, raw in zip(found, morning.log, strict=True))


@pytest.mark.parametrize("ending", ["killed", "stopped"])
def test_a_journal_of_the_first_release_is_read_compacted_or_not(tmp_path, ending):
    data, path = tmp_path / "data", tmp_path / "fix.log"
    shutil.copytree(ROOT / "tests" / "journal" / "revision_1" / ending / "data", data)
    invoke("export", data, "messages", "--format", "fix", "--output", path)
    log = path.read_bytes().splitlines(keepends=True)
    fill = next(raw for raw in log if b"\x0132=" in raw)
    assert invoke("reconcile", data, path).exit_code == 0
    assert invoke("compact", data, "--all").exit_code == 0
    path.write_bytes(b"".join(raw for raw in log if raw != fill))
    result = invoke("reconcile", data, path)
    assert result.exit_code == 1
    assert f"ExecID {fix.Received(fill[fill.index(b'8=FIX') :])[17]} " in result.stdout
