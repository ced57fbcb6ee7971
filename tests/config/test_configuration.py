from datetime import date

import pytest
from structlog.testing import capture_logs

from support.process import vnxsim
from support.random_flow import RULEBOOKS
from vnxsim.config.configuration import load_configuration
from vnxsim.config.errors import ConfigError

BASIC = "symbol,market,reference\n"
NOTEPAD = {
    "UTF-8": lambda text: text.encode(),
    "UTF-8 with BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16 LE": lambda text: f"\ufeff{text}".encode("utf-16-le"),
    "UTF-16 BE": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "ANSI": lambda text: text.replace("ử", "ư\u0309").encode("cp1258"),
}


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, **tables):
        for name, content in tables.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        (tmp_path / "vnxsim.toml").write_text(text, encoding="utf-8")
        return load_configuration(tmp_path / "vnxsim.toml")

    return write_and_load


def refusal(load, text, **tables):
    with pytest.raises(ConfigError) as caught:
        load(text, **tables)
    return str(caught.value)


@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", NOTEPAD)
def test_a_configuration_and_a_rulebook_saved_by_notepad_work(tmp_path, encoding, line_end):
    for name, text in {
        "vnxsim.toml": '# Bàn thử\n[markets]\nHOSE = "thử.toml"\n',
        "thử.toml": 'title = "thử"\nextends = "hose-2025"\nband = "2%"\n',
    }.items():
        (tmp_path / name).write_bytes(NOTEPAD[encoding](text.replace("\n", line_end)))
    assert load_configuration(tmp_path / "vnxsim.toml").markets["HOSE"].kinds["stock"].band == 2


def test_utf_8_with_a_stray_byte_is_not_garbled_as_ansi(tmp_path):
    (tmp_path / "vnxsim.toml").write_bytes("# thử\n\n# ".encode() + b"\xe9\n")
    with pytest.raises(ConfigError, match="line 3: is not valid UTF-8"):
        load_configuration(tmp_path / "vnxsim.toml")


def test_a_missing_file_says_if_notepad_added_txt(tmp_path):
    (tmp_path / "vnxsim.toml.txt").touch()
    with pytest.raises(ConfigError, match=r"but there is vnxsim\.toml\.txt"):
        load_configuration(tmp_path / "vnxsim.toml")
    with pytest.raises(ConfigError, match="it is a folder"):
        load_configuration(tmp_path)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[fix]\nprot = 1", "unknown key fix.prot; did you mean port?"),
        ('[markets]\nHSX = "hose-2025"', "unknown key markets.HSX; did you mean HOSE?"),
        ('[markets]\nHaSTC = "hnx-2025"', "unknown key markets.HaSTC; did you mean HNX?"),
        ('[markets]\nHOSE = "hsx-2025"', "did you mean hose-2025?"),
        ("[bot]", "unknown key bot; did you mean bots?"),
        ('[markets]\nhose = "hose-2012"', "unknown key markets.hose; did you mean HOSE?"),
        ("seed = 1", "unknown key seed; it belongs under [bots]"),
        ('[[fix.sessions]]\ncomp_id = "A"\nrol = 1', "fix.sessions[0].rol; did you mean role?"),
        ('[fix]\nport = "1"', "fix.port: '1' is not allowed; write a whole number from 0 up to 65"),
        ("[clock]\nspeed = nan", "clock.speed: nan is not allowed; write a number from 0 up to"),
        ("[bots]\nrate = 0", "bots.rate: 0 is not allowed; write a number from 0.001 up to 1000"),
        ("[bots]\nenabled = 1", "bots.enabled: 1 is not allowed; write true or false"),
        ('[fix]\nengine = "quikfix"', "'quikfix' is not allowed; did you mean quickfix?"),
        ('[fix.sessions]\ncomp_id = "A"', "write its heading as [[fix.sessions]]"),
        ("[[fix.sessions]]", "fix.sessions[0].comp_id: is missing"),
        ('[[fix.sessions]]\ncomp_id = "A"\nmember = 1', 'three digits in quotes, like "001"'),
        ('[[fix.sessions]]\ncomp_id = "A"\n' * 2, "A appears 2 times"),
        (
            '[exchange]\nholidays = ["1/2/2027"]',
            "holidays[0]: '1/2/2027' is not allowed; write a d",
        ),
        ("[exchange]\nholidays = [2027-01-04]\nopen_days = [2027-01-04]", "keep it in one"),
        ("clock = 5", "clock: 5 is not allowed; write a [table]"),
        ('[clock]\nstart = "soon"', "clock.start: 'soon' is not a time"),
        ('[markets]\nHOSE = "hose-2052"', "markets.HOSE: there is no rulebook"),
        ('[http]\nhost = "0.0.0.0"', "set http.token, a password for BROKER1"),
        ('[exchange]\nactions = "C:\\new"', "exchange.actions: 'C:\\new' has a control character"),
    ],
)
def test_a_wrong_setting_gets_the_file_the_key_and_the_cure(load, tmp_path, text, expected):
    message = refusal(load, text)
    assert message.startswith(f"{tmp_path / 'vnxsim.toml'}: ") and expected in message


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("comp_id = “A”", "curly quotes"),
        ("comp_id = VNXSIM", "put text in quotes"),
        ('comp_id = "A', "close the quote"),
        ('comp_id\xa0= "A"', "invisible character"),
        ('instruments = "C:\\Users\\an.csv"', "Windows path"),
        ("enabled = True", "true or false"),
        ("speed = 0,5", "no commas"),
        ("member = 001", 'like "001"'),
        ("comp_id =", "give the key a value"),
        ("comp_id: A", "key = value"),
        ("[exchange]", "once"),
    ],
)
def test_bad_toml_gets_its_line_and_the_cure(load, line, cure):
    message = refusal(load, f"[exchange]\n{line}\n")
    assert "vnxsim.toml: line 2: is not valid TOML" in message and cure in message


def test_toml_nested_without_end_is_refused(load):
    assert "vnxsim.toml: " in refusal(load, "a = " + "[" * 100_000)


@pytest.mark.parametrize("secret", ["8675309", "x8675309", '"8675309'])
def test_an_error_never_shows_a_secret(load, secret):
    assert "8675309" not in refusal(load, f"[http]\ntoken = {secret}").split("vnxsim.toml")[1]


def test_every_wrong_key_is_reported_at_once(load):
    assert len(refusal(load, "[fix]\nprot = 1\nport = -1\n[bots]\nsed = 2").splitlines()) == 3


def test_the_faults_of_every_file_are_reported_at_once(load):
    text = '[exchange]\ninstruments = "i.csv"\nactions = "a.csv"\n[markets]\nHNX = "none"'
    actions = "symbol,ex_date,type\nHPG,soon,convertible"
    lines = refusal(load, text, i=BASIC + "HPG,HOSE,25.05", a=actions).splitlines()
    places = ["markets.HNX", "i.csv: row 2, column reference", "a.csv: row 2, column ex_date"]
    assert all(place in line for place, line in zip(places, lines, strict=True))


def test_holidays_can_be_added_and_taken_away(load):
    usual = set(load("").setup(2026).holidays)
    changed = load("[exchange]\nholidays = [2027-03-01]\nopen_days = [2027-01-01]").setup(2026)
    assert usual ^ set(changed.holidays) == {date(2027, 3, 1), date(2027, 1, 1)}
    assert date(2027, 1, 1) in usual


def test_each_file_has_its_own_price_unit(load):
    text = '[exchange]\ninstruments = "i.csv"\nactions = "a.csv"\nprice_unit = "thousand"\n'
    actions = "symbol,ex_date,type,amount\nHPG,2027-01-04,cash_dividend,"
    loaded = load(text, i=BASIC + "HPG,HOSE,25.05", a=actions + "500")
    assert (loaded.instruments[0].reference, loaded.actions[0].amount) == (25050, 500)
    assert (
        load(text + 'actions_price_unit = "thousand"', a=actions + "0.5").actions[0].amount == 500
    )


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_the_samples_are_on_the_tick_of_every_shipped_rulebook(load, rulebook):
    loaded = load(
        "[markets]\n" + "".join(f'{m} = "{rulebook}"\n' for m in ("HOSE", "HNX", "UPCOM"))
    )
    assert len(loaded.instruments) == 40
    for each in loaded.instruments:
        assert each.reference % loaded.markets["HOSE"].rules_for(each).ticks.at(each.reference) == 0


def test_a_rulebook_that_the_samples_do_not_suit_asks_for_instruments(load, tmp_path):
    coarse = 'extends = "hose-2012"\nticks = [{ from = 0, tick = 5000 }]'
    (tmp_path / "coarse.toml").write_text(coarse, encoding="utf-8")
    assert "name a file of your own" in refusal(load, '[markets]\nHOSE = "coarse.toml"')


def test_a_reference_off_its_tick_loads_with_a_warning(load):
    with capture_logs() as logs:
        load('[exchange]\ninstruments = "i.csv"', i=BASIC + "HPG,HOSE,25050\nSHS,HNX,15050")
    assert [log["symbols"] for log in logs] == ["SHS"]


def test_serve_answers_a_wrong_file_with_status_2_and_no_traceback(load, tmp_path):
    text = '[exchange]\ninstruments = "i.csv"\n[fix]\nport = 0\n[http]\nport = 0'
    message = refusal(load, text, i=BASIC + "HPG,HOSE,25.05")
    done = vnxsim("serve", "--config", tmp_path / "vnxsim.toml", "--data", tmp_path / "data")
    assert (done.returncode, done.stderr) == (2, f"vnxsim: {message}\n")
