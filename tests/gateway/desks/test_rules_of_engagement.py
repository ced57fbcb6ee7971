"""docs/fix.md says what the gateway does."""

import re

from support.files import ROOT
from vnxsim.core.commands import CancelOrder, NewOrder
from vnxsim.rules.refusal import Code, Refusal

PAGE = (ROOT / "docs" / "fix.md").read_text(encoding="utf-8")
CODES = re.findall(r"^\| `(\w+)` \|.*\| *(\d*) *\| *(\d*) *\|$", PAGE, re.MULTILINE)
INSTRUMENTS = "symbol,market,reference,name,foreign_room\nHPG,HOSE,25000,Hòa Phát,1500000\n"
ENVELOPE = {8, 9, 10, 34, 49, 52, 56}


def as_written(name, message):
    fields = "|".join(f"{tag}={value}" for tag, value in message.pairs if tag not in ENVELOPE)
    # The ids of answers that come from no step depend on the layout of the journal.
    return f"{name} < " + re.sub(r"=Q[-\d]+", "=…", fields.encode("latin-1").decode())


def conversation(exchange, lines):
    """The lines that ask for something, each followed by what the exchange then sends."""
    clients = {name: exchange.client(name) for name in ("BROKER1", "BROKER2")}
    for line in lines:
        name, direction, *fields = line.split(" ", 2)
        if direction == "<":
            continue
        yield line
        if name == "clock":
            exchange.move_clock(direction)
        else:
            msg_type, body = fields[0].removeprefix("35=").split("|", 1)
            yield from (as_written(name, each) for each in clients[name].send(msg_type, body))
        for name, client in clients.items():
            yield from (as_written(name, each) for each in client.read())


def test_the_examples_are_one_real_conversation(rig):
    lines = "".join(re.findall(r"```fix\n(.*?)```", PAGE, re.DOTALL)).splitlines()
    assert len(lines) > 40
    assert list(conversation(rig(instruments=INSTRUMENTS), lines)) == lines


def test_the_page_lists_every_refusal_code_once():
    assert sorted(code for code, _, _ in CODES) == sorted(Code)


def test_each_code_comes_with_the_standard_reasons_that_the_page_gives(rig):
    exchange = rig(sessions={"BROKER1": 'version = "FIX.5.0SP2"'})
    client = exchange.client()
    client.order("buy", 100, "HPG", 25000, name="live")
    for code, order_reason, cancel_reason in CODES:
        defect = Refusal(Code(code), "why")
        exchange.submit(NewOrder("BROKER1", code, "HPG", "buy", "LO", 0, 0, "", defect=defect))
        exchange.submit(CancelOrder("BROKER1", f"-{code}", "live", defect=defect))
        rejected, refused = client.read()
        assert (rejected[103], refused[102]) == (order_reason or "99", cancel_reason or "99"), code
