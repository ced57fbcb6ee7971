"""Runs QuickFIX's acceptance scripts against a rig, in any of the three versions."""

import re

from .. import fix

_LINE = re.compile(r"([iIeE])(?:(\d),)?(.*)")
_TIME = re.compile(r"<TIME([+-]\d+)?>")
_COMPARED = {34, 43, 7, 16, 36, 123, 45, 371, 372, 373, 380, 141, 108, 115, 116, 128, 129, 144, 145}
_ECHOED = ("D", "d")
_ANSWERS = ("8", "j")
_LONGEST_WAIT_S = 20


def run_script(rig, text, version="FIX.4.4"):
    wires, queues = {}, {}
    for number, line in enumerate(text.splitlines(), 1):
        if not (parts := _LINE.fullmatch(line.rstrip("\r"))):
            continue
        action, name, rest = parts[1], parts[2] or "1", parts[3]
        place = f"line {number}: {line!r}"
        if action == "i" and rest == "CONNECT":
            wires[name], queues[name] = rig.connect(), []
        elif action == "i":
            wires[name].hang_up()
        elif action == "I":
            wires[name].send(_outgoing(rest, rig, version))
        elif action == "E":
            _wait(rig, wires[name], queues[name], for_message=True)
            assert queues[name], f"{place}: nothing came"
            _compare(
                fix.Received(rest.rstrip("\x01").encode() + b"\x01"),
                queues[name].pop(0),
                place,
                version,
            )
        else:
            _wait(rig, wires[name], queues[name], for_message=False)
            assert wires[name].closed, f"{place}: still connected"
            assert [m[35] for m in queues[name]] in ([], ["5"]), f"{place}: {queues[name]}"


def _wait(rig, wire, queue, *, for_message):
    for _ in range(_LONGEST_WAIT_S * 10):
        queue += wire.read()
        if wire.closed or (for_message and queue):
            return
        rig.wait(0.1)


def _outgoing(line, rig, version):
    def time(found):
        return fix.utc(rig.wall_ns + int(found[1] or 0) * 10**9)[:-4]

    line = _TIME.sub(time, line).replace("8=FIX.4.4", f"8={fix.BEGIN_STRINGS[version]}")
    fields = line.rstrip("\x01").split("\x01")
    if version == "FIX.5.0SP2" and "35=A" in fields:
        fields.append("1137=9")
    trailer = fields.pop() if fields[-1].startswith("10=") else None
    if not any(field.startswith("9=") for field in fields):
        fields.insert(1, f"9={sum(len(field) + 1 for field in fields[1:])}")
    data = "\x01".join([*fields, ""]).encode("latin-1")
    return data + f"{trailer or f'10={sum(data) % 256:03}'}\x01".encode()


def _compare(expected, got, place, version):
    place = f"{place}: got {got}"
    if expected[35] in _ECHOED:
        assert got[35] in _ANSWERS, place
        assert (got[34], got.get(43)) == (expected[34], expected.get(43)), place
        return
    assert got[35] == expected[35], place
    if version == "FIX.4.2" and int(expected.get(373, 0)) > 11:
        del expected[373]  # FIX 4.2 has no such reason
    if version == "FIX.5.0SP2" and expected.get(373) == "2" and expected[372] == "0":
        expected[373] = "0"  # the session dictionary has no application tags
    for tag in _COMPARED | ({112} if got[35] == "0" else set()):
        assert got.get(tag) == expected.get(tag), f"{place}: tag {tag}"
