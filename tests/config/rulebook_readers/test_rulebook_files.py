"""Users' own rulebooks."""

from decimal import Decimal

import pytest

from support.floor import Floor, stock
from support.random_flow import RULEBOOKS, run_flow
from vnxsim.config.configuration import load_configuration
from vnxsim.config.errors import ConfigError
from vnxsim.config.rulebook_readers.rulebook_files import load_rulebook, shipped_names
from vnxsim.core.events import DayClosed

EXTENDS = 'extends = "hose-2025"\n'


@pytest.fixture
def own(tmp_path):
    def load(text, name="own.toml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_rulebook(name, tmp_path).rulebook

    return load


def phases(*each):
    """Each is like "09:00-10:00 auction LO,ATO", then any further keys."""
    tables = []
    for hours, matching, orders, *more in map(str.split, each):
        terms = f'name = "p", hours = "{hours}", matching = "{matching}"'
        tables.append(", ".join((terms, f"orders = {orders.split(',')}", *more)))
    return f"phases = [{', '.join(f'{{ {table} }}' for table in tables)}]\n"


def test_twelve_rulebooks_ship():
    assert shipped_names() == sorted((*RULEBOOKS, "hose", "hnx", "upcom", "derivatives-2025"))


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_rule_names_its_source(name):
    stages = load_rulebook(name).stages
    for section, table in (each for stage in stages for each in stage.tables.items()):
        for key, written in table.items():
            source = written.source
            assert source.stated or source.secondary or source.assumed, (section, key)


def test_three_lines_change_one_rule_and_inherit_the_rest(own):
    rulebook = own('title = "The band of July 2000"\nextends = "hose-2000"\nband = "2%"\n')
    floor = Floor(rulebook, stock(100_000, "BND", kind="bond"), stock(20_000))
    assert floor.limits == (20_000, 20_400, 19_600)
    assert floor.exchange.securities["BND"].ceiling == 101_500
    assert floor.buy(100, 20_500).code == "PRICE_ABOVE_CEILING"
    assert floor.trade(100, 20_400).trades == []
    assert floor.later().trades == [(100, 20_400)]
    assert floor.buy(100, 20_400).code == "MARKET_CLOSED"


def test_a_path_in_extends_starts_from_the_file_that_has_it(own):
    own(f'{EXTENDS}lot = 10\n[etf]\nband = "3%"', "firm/base.toml")
    kinds = own('extends = "base"\nband = "4.5%"\n[etf]\nlot = 1', "firm/desk.toml").kinds
    assert (kinds["stock"].lot, kinds["stock"].band) == (10, Decimal("4.5"))
    assert (kinds["etf"].lot, kinds["etf"].band) == (1, 3)


def test_widening_the_band_past_the_inherited_wide_band_widens_that_too(own):
    floor = Floor(own(f'{EXTENDS}band = "50%"'), stock(20_000, status="new"))
    assert floor.limits == (20_000, 30_000, 10_000)


def test_a_market_can_trade_all_day_and_every_day(own):
    rulebook = own(
        'weekdays = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]\nlot = 1\nband = "none"\n'
        'ticks = [{ from = 0, tick = 1 }]\nnegotiation = ["00:00-24:00"]\n'
        + phases("00:00-23:00 continuous LO,MP,MOK", "23:00-24:00 auction LO,ATC")
    )
    floor = Floor(rulebook, at="23:59:59")
    floor.trade(3, 7)
    assert floor.later(6, "00:00").trades == [(3, 7)]
    assert (floor.limits, floor.trade(1, 9).trades) == ((7, None, None), [(1, 9)])
    closed = [
        e.day for *_, new in run_flow(rulebook, 1, 2_000) for e in new if type(e) is DayClosed
    ]
    assert {day.weekday() for day in closed} == set(range(7))


@pytest.mark.parametrize(
    ("text", "key", "cure"),
    [
        (phases("09:00-11:00 auction LO", "10:59-12:00 continuous LO"), "phases", "overlap"),
        (phases("13:00-14:00 auction LO", "09:00-12:00 continuous LO"), "phases", "out of order"),
        (phases("11:00-09:00 auction LO"), "phases", "end after it starts"),
        (phases("09:00-24:01 auction LO"), "phases", "by 24:00"),
        (phases("morning auction LO"), "phases", "09:00-11:30"),
        (phases("09:00-10:00 continuous ATO"), "phases", 'matching = "auction"'),
        (phases("09:00-10:00 auction MP"), "phases", 'matching = "continuous"'),
        (phases("09:00-10:00 auction LO,PLO"), "phases", "a phase to itself"),
        (phases("09:00-10:00 auction PLO"), "phases", "last"),
        (
            phases("08:00-09:00 auction LO", "09:00-10:00 auction PLO", "10:00-11:00 auction LO"),
            "phases",
            "last",
        ),
        (phases("09:00-10:00 auction LO every_minutes=7"), "phases", "every_minutes"),
        (phases("09:00-10:00 continuous LO every_minutes=5"), "phases", "every_minutes"),
        (phases("09:00-10:00 auction LO freeze_minutes=61"), "phases", "freeze_minutes"),
        (phases("09:00-10:00 auction FOK"), "phases[0].orders[0]", "MOK"),
        ("phases = []\nnegotiation = []", "phases and negotiation", "give one of them hours"),
        ('negotiation = ["09:00-12:00", "11:00-15:00"]', "negotiation", "overlap"),
        ("ticks = [{ from = 0, tick = 0 }]", "ticks[0].tick", "from 1"),
        ("ticks = []", "ticks", "not empty"),
        ("ticks = [{ from = 10, tick = 10 }]", "ticks", "from = 0"),
        ("ticks = [{ from = 0, tick = 10 }, { from = 0, tick = 50 }]", "ticks", "ascending"),
        ("ticks = [{ from = 0, tick = 10 }, { from = 110, tick = 50 }]", "ticks", "multiple"),
        ("[etf]\nticks = [{ from = 5, tick = 5 }]", "etf.ticks", "from = 0"),
        ("lot = 0", "lot", "from 1"),
        ("max_quantity = 50", "max_quantity and lot", "raise it"),
        ("[etf]\nlot = 1_000_000", "max_quantity and etf.lot", "raise it"),
        *((f"band = {band}", "band", '"7%"') for band in ("7", "0.07", '"0%"', '"100%"', '"-1%"')),
        *((f"band = {band}", "band", f"'{band}' is not") for band in ("3", "30", "6.5")),
        ('band = "10%"\nwide_band = "5%"', "wide_band", "raise it"),
        ('[warrant]\nband = "10%"', "warrant.band", "underlying"),
        ('next_reference = "average"', "next_reference and restricted.phases", '"close"'),
        ("weekdays = []", "weekdays", "not empty"),
        ('weekdays = ["Monday"]', "weekdays[0]", "Mon"),
        ('amend = "always"', "amend", "price_or_quantity"),
        ('bands = "2%"', "unknown key bands", "did you mean band?"),
        ("[bond]\nlots = 1", "unknown key bond.lots", "did you mean lot?"),
        ('sources.bnd.stated = "x"', "sources", "did you mean band?"),
    ],
)
def test_a_rulebook_that_contradicts_itself_is_refused_naming_the_key(own, text, key, cure):
    with pytest.raises(ConfigError) as raised:
        own(EXTENDS + text)
    assert f"own.toml: {key}" in str(raised.value)
    assert cure in str(raised.value)


def test_a_rulebook_that_extends_nothing_must_set_the_keys_with_no_default(own):
    with pytest.raises(ConfigError, match=r"own\.toml: phases, lot, ticks: missing"):
        own('band = "2%"')


@pytest.mark.parametrize("parent", ["hose-2052", "x" * 5_000, "\\u0000", "."])
def test_an_unknown_parent_is_refused(own, parent):
    with pytest.raises(ConfigError, match=r"own\.toml: extends: there is no rulebook"):
        own(f'extends = "{parent}"')


def test_a_cycle_of_extends_is_refused(own, tmp_path):
    (tmp_path / "other.toml").write_text('extends = "own.toml"', encoding="utf-8")
    with pytest.raises(ConfigError, match=r"extends: own\.toml -> other\.toml -> own\.toml is a"):
        own('extends = "other.toml"')


def test_a_configuration_finds_its_rulebook_beside_it_and_refuses_a_bad_one(own, tmp_path):
    path = tmp_path / "vnxsim.toml"
    path.write_text('[markets]\nHOSE = "own.toml"', encoding="utf-8")
    own(f'{EXTENDS}band = "2%"')
    assert load_configuration(path).markets["HOSE"].kinds["stock"].band == 2
    (tmp_path / "own.toml").write_text(f"{EXTENDS}lot = 0", encoding="utf-8")
    with pytest.raises(ConfigError, match=r"markets\.HOSE: .*own\.toml: lot"):
        load_configuration(path)
