"""docs/configuration.md and docs/instruments.md say what the readers do."""

import re
import tomllib
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import fields

from support.files import ROOT
from vnxsim.config.configuration import load_configuration
from vnxsim.config.errors import ConfigError
from vnxsim.config.settings import IndexSettings, SessionSettings, Settings
from vnxsim.config.table_readers import actions_file, instruments_file

CONFIGURATION = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
INSTRUMENTS = (ROOT / "docs" / "instruments.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def table_rows(text):
    return re.findall(r"^\| `(\w+)` \|([^|]*)\|", text, re.MULTILINE)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name, text):
        Path(name).write_text(text, encoding="utf-8")
        return Path(name)

    return save


def test_the_manual_gives_every_key_and_its_default():
    words = {"not set": None, "required": msgspec.NODEFAULT}
    documented = {
        (table, key): words[default]
        if (default := cell.strip(" `")) in words
        else tomllib.loads(f"value = {default}")["value"]
        for table, text in re.findall(r"### `\[+(.*?)\]+`(.*?)(?=\n##)", CONFIGURATION, re.DOTALL)
        for key, cell in table_rows(text)
    }
    tables = {field.name: field.type for field in fields(Settings)}
    tables |= {"fix.sessions": SessionSettings, "indices": IndexSettings}
    assert documented == {
        (table, field.encode_name): [] if field.default == () else field.default
        for table, shape in tables.items()
        for field in fields(shape)
        if field.name != "sessions"
    }


def test_the_configuration_examples_do_what_the_manual_says(saved):
    good, bad = blocks(CONFIGURATION, "toml")
    assert load_configuration(saved("vnxsim.toml", good)).markets["HOSE"].name == "hose-2019"
    with pytest.raises(ConfigError) as caught:
        load_configuration(saved("vnxsim.toml", bad))
    assert [f"{caught.value}\n"] == blocks(CONFIGURATION, "text")


@pytest.mark.parametrize(("index", "module"), [(0, instruments_file), (1, actions_file)])
def test_the_manual_gives_every_column_and_only_headings_that_work(index, module):
    table = re.findall(r"\| Column \| Also headed.*?\n\n", INSTRUMENTS, re.DOTALL)[index]
    rows = table_rows(table)
    assert [name for name, _ in rows] == [column.name for column in module.COLUMNS]
    for (_, headings), column in zip(rows, module.COLUMNS, strict=True):
        assert set(headings.strip().split(", ")) <= {"", *column.aliases}


def test_the_table_examples_do_what_the_manual_says(saved):
    instruments, actions, board = blocks(INSTRUMENTS, "csv")
    listed = instruments_file.read_instruments(saved("instruments.csv", instruments))
    assert [each.symbol for each in listed] == ["HPG", "SHS", "CHPG2701"]
    announced = actions_file.read_actions(saved("actions.csv", actions), listed)
    assert [str(action.ratio) for action in announced] == ["0", "0.15", "0.5"]
    path = saved("board.csv", board)
    with pytest.raises(ConfigError) as caught:
        instruments_file.read_instruments(path)
    assert [f"{caught.value}\n"] == blocks(INSTRUMENTS, "text")
    assert instruments_file.read_instruments(path, price_unit="thousand")[0].reference == 25050
