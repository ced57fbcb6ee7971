"""`vnxsim scenario run` on a tester's own files."""

import re
from xml.etree import ElementTree

import pytest

from support.files import ROOT
from support.in_process import invoke

BLOCKS = re.findall(
    r"```text\n(.*?)```", (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8"), re.DOTALL
)
FIRST, FAILURE, MANUAL = BLOCKS
SPLIT = "action HPG 2026-12-22 split ratio=2\n"
TRADE = """instrument HPG 25000
A sells 100 HPG at 25000 as s -> accepted
B buys 300 HPG at 25000 as b -> accepted, filled 100 at 25000
A gets s filled 100 at 25000
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *options, encoding="utf-8"):
        (tmp_path / "first.scenario").write_bytes(text.encode(encoding))
        return invoke("scenario", "run", "first.scenario", *options)

    return run


def squeezed(result):
    return " ".join(result.stdout.split())


def test_the_examples_of_the_docs_pass(run):
    assert run(FIRST).stdout.startswith("2 passed, 0 failed")
    assert run(MANUAL).stdout.startswith("1 passed, 0 failed")


def test_a_failure_looks_as_the_docs_show_it_and_goes_into_junit(run, tmp_path):
    result = run(FIRST.replace("100 at 25000 leaves", "100 at 25100 leaves"), "--junit", "out.xml")
    assert result.exit_code == 1
    assert result.stdout.startswith(FAILURE)
    suite = ElementTree.parse(tmp_path / "out.xml").getroot()[0]
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert suite[0][0].get("message") == "first.scenario:6: B did not get what was expected"


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("B cancels b", "B got a message that no line expects"),
        ("clock 15:00", "! message nothing expired"),
        ("B gets b expired", "! message expired nothing"),
        ("B cancels b -> amended", "! message amended cancelled"),
        ("B amends b at 1 -> refused HALTED", "! code HALTED PRICE_BELOW_FLOOR"),
        ("B cancels b -> cancelled Side=SELL", "! Side(54) 2 (SELL) 1 (BUY)"),
        ("B cancels b -> cancelled Price=absent", "! Price(44) absent 25000"),
        ("B cancels b -> cancelled Text=*", "! Text(58) * absent"),
        ('B cancels b -> cancelled Symbol="H*"', "! Symbol(55) H* HPG"),
        ("B cancels b -> cancelled, cancelled", "! message cancelled nothing"),
        ("bids HPG 200 at 25000, 100 at 24950", "! level 2 100 at 24950 none"),
        ("bids HPG none", "! level 1 none 200 at 25000"),
        ("asks NOSUCH none", "would not show the book of NOSUCH"),
        ("status HPG ceiling=26700 floor=23,250", "! ceiling 26700 26750 floor 23,250 23250"),
        ("halt NOSUCH", "! refusal none UNKNOWN_SYMBOL"),
        ("halt HPG -> refused HALTED", "! refusal HALTED none"),
        ("clock 2099-01-01", "the calendar ends"),
    ],
)
def test_what_does_not_hold_fails_at_its_line(run, line, shown):
    result = run(f"{TRADE}{line}\n")
    assert result.exit_code == 1
    assert "first.scenario:5: " in result.stdout
    assert shown in squeezed(result)


def test_an_extra_report_to_the_other_party_fails_before_the_next_step(run):
    result = run(TRADE.replace("A gets s filled 100 at 25000", "B cancels b -> cancelled"))
    assert "first.scenario:3: A got a message that no line expects" in result.stdout


def test_the_reports_of_one_order_must_come_in_the_order_written(run):
    text = TRADE.replace("accepted, filled 100 at 25000", "filled 100 at 25000, accepted")
    assert "! message filled accepted" in squeezed(run(text))


def test_a_manual_party_must_expect_session_messages_too(run):
    result = run("session A manual\nA sends TestRequest TestReqID=x")
    assert "! message nothing Heartbeat" in squeezed(result)


def test_a_connection_that_stays_open_is_not_a_disconnect(run):
    result = run("A is disconnected", "--timeout", "0.5")
    assert result.exit_code == 1
    assert re.search("still connected|no answer|no FIX answer", result.stdout)


def test_what_the_exchange_echoes_cannot_drive_the_terminal(run):
    result = run('A buys 100 HPG at 25000 Account="\\x1b[2J" -> refused')
    assert "\\x1b[2J" in result.stdout
    assert "\x1b" not in result.stdout


def test_ids_that_the_exchange_gave_can_be_sent_back(run):
    line = "B sends OrderStatusRequest OrderID=@b ClOrdID=x Symbol=HPG Side=1 -> 35=8 leaves=200"
    assert run(f"{TRADE}{line}").exit_code == 0


def test_a_rulebook_of_the_testers_own_is_found_beside_the_file(run, tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "hnx-2025"\nband = "2%"', encoding="utf-8")
    text = "rulebook mine.toml\ninstrument X 10000\nstatus X ceiling=10200\nA buys 100 X MAK"
    assert run(f"{text} -> accepted, cancelled").exit_code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_or_pasted_from_word_reads_the_same(run, encoding):
    text = "Scenario: Lệnh của tôi\r\n"
    text += "\tA\xa0Buys 1,000 HPG at 25,000 as “lệnh 1” → Accepted Quantity=1000"
    result = run(text, "-v", encoding=encoding)
    assert result.stdout.startswith("passed  first: Lệnh của tôi\n1 passed")


@pytest.mark.parametrize("word", ["ệ", r'"\xff"'])
def test_any_bytes_may_stand_for_a_symbol_or_a_message_type(run, word):
    commands = (
        f"halt {word}",
        f"resume {word}",
        f"delist {word} 2026-12-23",
        f"override {word} band=2",
    )
    text = "".join(f"{command} -> refused UNKNOWN_SYMBOL\n" for command in commands)
    assert run(f"{text}A sends 35={word} -> refused").exit_code == 0
    for check in (f"bids {word} none", f"status {word} reference=1"):
        assert "UNKNOWN_SYMBOL" in run(check).stdout


def test_naming_a_symbol_again_in_any_case_replaces_it(run):
    text = "instrument hpg 20000\ninstrument HPG 25000 foreign_room=none\n"
    assert run(f"{text}status HPG reference=25000 foreign_room=none").exit_code == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A byus 100 HPG at 25000", "did you mean buys?"),
        ("clok 14:45", "did you mean clock?"),
        ("A buys HPG at 25000", "'HPG' is not a quantity"),
        ("A buys 100 HPG", "expected a price or an order type, but the line ends"),
        ("A buys 100 HPG at cheap", "'cheap' is not a price"),
        ("A buys 100 HPG at 25000 please", "'please' is not understood here"),
        ("A buys 100 HPG at 25000 Acount=1", "did you mean Account?"),
        ("A buys 100 HPG at 25000 -> acepted", "did you mean accepted?"),
        ("A buys 100 HPG at 25000 -> refused HALT", "did you mean HALTED?"),
        ("A buys 100 HPG at 25000 ->", "the line ends"),
        ('A buys 100 HPG at 25000 as "b', "quotation mark is not closed"),
        ("A gets b1 accepted", "no earlier request is named b1"),
        ("A proposes selling 1 HPG ATC to B", "a negotiated deal has a price"),
        ("A sends Nothing", "neither an outcome nor a FIX message"),
        ("clock 08:00", "the clock cannot go back"),
        ("clock noon", "'noon' is not a time"),
        ("bids HPG 1.5 at 25000", "not a whole number"),
        ("status HPG", "nothing is checked"),
        ("status HPG celing=1", "did you mean ceiling?"),
        ("fault A flood", "not a fault"),
        ("fault A delay 0", "seconds must be"),
        ("override HPG band=wide", "not a band"),
        ("operator [1]", "not as a journal writes it"),
        ('setup {"markets": {}, "instruments": []}', "do not fit together"),
        ("rulebook hose-2052", "did you mean hose-2025?"),
        ("rulebook hose-2025 for HSX", "did you mean HOSE?"),
        ("instrument HPG 25000 kind=gold", "column kind"),
        ("instrument CW 100 underlying=NOSUCH ratio=2", "NOSUCH"),
        ("action FPT 22/12/2026 split ratio=2", "not a date"),
        ("action FPT 2026-12-22 split", "column ratio"),
        ("session A version=4.3", "A cannot have version=FIX.4.3"),
        (r'session A password="\xff"', "cannot be printed"),
        ('instrument "#1" 25000', "not a symbol"),
        ('instrument "#A" 25000', "not a symbol"),
        (r'instrument HPG 25000 kind="\x00"', "column kind"),
        ("instrument HPG 25.05", "thousands of dong, as on a price board; write 25050\n"),
        ("scenario Empty\nscenario Next", "the scenario has no step"),
    ],
)
def test_a_malformed_line_gets_its_file_line_and_cause_and_nothing_runs(run, text, cause):
    above = "halt FPT" if text.startswith("scenario") else ""
    result = run(f"instrument FPT 98000\nscenario Mine\n{above}\n{text}\nhalt FPT\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("vnxsim: first.scenario: line 4: ")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", (), "line 1: the scenario has no step"),
        ("halt HPG\nstart 10:00", (), "line 2: the exchange has already started"),
        ("halt HPG\nscenario Late\nhalt HPG", (), "line 1: this step is in no scenario"),
        ("A logs on\nBROKER1 logs on", (), "A and BROKER1 are both BROKER1"),
        ('instrument A 100 name="\\x0a\\x0a"\ninstrument B 0\nhalt A', (), "line 2: column ref"),
        (
            f"\n\n{SPLIT}{SPLIT}halt HPG",
            (),
            "line 4: column type: this action is already on line 3",
        ),
        ("halt HPG", ("missing.scenario",), "missing.scenario"),
        ("halt HPG", ("--junit", "."), "give --junit another path"),
        ("halt HPG", ("--match", "nothing"), "no scenario fits"),
        ("halt HPG", ("--connect", "nowhere"), "write it like 127.0.0.1:9878"),
    ],
)
def test_other_bad_input_exits_with_2(run, text, options, cause):
    result = run(text, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("A byus 100 HPG at 25000\nhalt HPG\nA buys HPG\nstatus HPG", [1, 3, 4]),
        ("scenario One\nstatus HPG\nA buys HPG\nscenario Two\nclock noon", [2, 3, 5]),
        ("A buys HPG as b1\nA gets b1 accepted", [1]),
        ("clok 2026-12-22T08:00:00\nclock 09:00", [1]),
        ("instrument HPG 0\nscenario One\nhalt HPG\nscenario Two\nhalt HPG", [1]),
    ],
)
def test_bad_steps_are_reported_together_and_nothing_that_follows_from_them(run, text, numbers):
    places = run(text).stderr.split("first.scenario: line ")[1:]
    assert [int(place.partition(":")[0]) for place in places] == numbers
