"""No value in any field of any message stops the exchange, on either engine."""

import os
import random
import time

import pytest

from support import fix, requests
from support.requests import TIME, VERSIONS
from support.sessions import engine_rig, entries
from vnxsim.gateway.wire.dictionary import dictionary_for
from vnxsim.gateway.wire.message import frame
from vnxsim.journal.entries import Sent

EXTREMES = [
    *("", "0", "00", "-1", "-", ".", "-.5", "1.", "1e3", "Y", " ", "=", "\n", "\0", "a\0b", "%s"),
    *("\xb2", "\xff\xfe", "\xc3", "99991231-23:59:60", "00000101-00:00:00", "20260231"),
    *(str(2**bits + step) for bits in (31, 32, 63, 64) for step in (-1, 0)),
    *("9" * digits for digits in (18, 40, 4301)),  # Python's int() stops at 4,300 digits
    "0" * 4301 + "1",
]
ORDER = f"1=001C000001|21=1|55=HPG|54=1|{TIME}|38=100|40=2|44=25000"
BODIES = [
    ("A", "98=0|108=30|141=Y|789=1|383=9000"),
    ("0", "112=x"),
    ("1", "112=x"),
    ("2", "7=1|16=0"),
    ("3", "45=1|371=1|372=8|373=1|58=no"),
    ("4", "123=Y|36=9"),
    ("4", "36=9"),
    ("5", "58=bye"),
    ("j", "45=1|372=8|380=0|58=no"),
    ("D", f"43=Y|122=20260101-00:00:00|97=N|50=a|115=b|11=NEW|{ORDER}|59=0|354=1|355=x"),
    ("G", f"37=2|41=o1|11=NEW|{ORDER}"),
    ("F", f"37=2|{requests.cancel('NEW', 'o1')}"),
    ("H", "37=2|11=o1|55=HPG|54=1"),
    ("V", requests.market_data(depth=1)),
    ("c", "320=d|321=0|55=HPG|167=CS|207=HOSE"),
    ("e", "324=s|55=HPG|263=1"),
    ("g", "335=t|336=1|263=1"),
    ("x", "320=l|559=0|55=HPG"),
    ("AF", "584=m|585=1|55=HPG|54=1|1=a"),
    ("q", f"11=NEW|530=1|55=HPG|54=1|{TIME}"),
    ("AE", "487=0|" + requests.proposal("NEW")),
    ("AE", requests.answer("NEW", 3)),
    ("AE", requests.withdrawal("NEW", 3)),
    ("6", requests.advertisement("NEW", more="38=100|215=1|216=1|217=BROKER2")),
]
# The share of the variations that is tried; all of them take about two minutes.
SHARE = float(os.environ.get("VNXSIM_EXTREMES", "0.02"))


def variations(version):
    """Each field of each message in turn left out, and then given each extreme value."""
    for msg_type, body in BODIES:
        if dictionary_for(version).message_name(msg_type) is None:
            continue
        is_logon = msg_type == "A"
        fixt = "|1137=9" if is_logon and version == "FIX.5.0SP2" else ""
        fields = f"34={1 if is_logon else 2}|49=BROKER1|52=NOW|56=VNXSIM|{body}{fixt}".split("|")
        for place, field in enumerate(fields):
            before, after = [f"35={msg_type}", *fields[:place]], fields[place + 1 :]
            yield "|".join([*before, *after])
            for value in EXTREMES:
                yield "|".join([*before, f"{field.partition('=')[0]}={value}", *after])


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
def test_no_value_of_any_field_stops_the_exchange_or_locks_the_client_out(rig, engine, version):
    sessions = {"BROKER1": f'version = "{version}"', "BROKER2": ""}
    exchange, chance = engine_rig(rig, engine, sessions=sessions), random.Random(1)
    client = exchange.client()
    client.order("buy", 100, "HPG", 24000)
    for count, text in enumerate(variations(version)):
        if chance.random() >= SHARE:
            continue
        client.wire.hang_up()
        exchange.wall_ns = time.time_ns()
        client = exchange.client(log_on=False)
        assert client.log_on("141=Y")[0][35] == "A"
        content = text.replace("NOW", client.now()).replace("NEW", f"n{count}")
        client.write(fix.framed(content, fix.BEGIN_STRINGS[version]))
        client.next_out = 3
        client.send("1", "112=x")
        client.send("2", "7=1|16=0")
        exchange.wait(0.1)
        client.wire.hang_up()
        client.connect(exchange)
        client.log_on()
    for sent in entries(exchange.data, Sent):
        assert fix.split(sent.raw)[0][0][34] == str(sent.number)


@pytest.mark.parametrize(("size", "answer"), [("9" * 4301, "35=3|371=27"), ("9" * 40, "35=j")])
def test_an_advertised_size_of_any_length_is_refused(rig, size, answer):
    assert rig().client().send("6", requests.advertisement(size=f"27={size}"))[0].has(answer)


@pytest.mark.parametrize("name", ["\xff", "\xb5", "\xdf", "S\xc3\xa0n"])
def test_an_unknown_market_is_quoted_in_the_letters_that_it_came_in(rig, name):
    [answer] = rig().client().send("g", f"335=t|336={name}|263=0")
    letters = "Sàn" if name.startswith("S") else name  # what is not UTF-8 is taken for Latin-1
    assert answer[58].isascii() and answer[58].startswith("UNKNOWN_MARKET: ")
    assert f"there is no market '{letters}'" in answer[355].encode("latin-1").decode()


def test_a_character_that_is_no_byte_leaves_a_sound_frame():
    assert frame("FIX.4.4", "35=5\x0158=\u0110\x01") == fix.framed("35=5|58=?")
