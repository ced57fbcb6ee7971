"""What the fuzzers run. Each target takes any bytes, and fails only if the gateway is at fault."""

import tempfile
from functools import cache, partial
from pathlib import Path

from vnxsim.config.configuration import load_configuration
from vnxsim.core.commands import Configure, Step
from vnxsim.core.exchange import Exchange
from vnxsim.gateway.desks.application import Application
from vnxsim.gateway.sessions.acceptor import Acceptor
from vnxsim.gateway.sessions.faults import FAULT_KINDS, Fault, FaultError
from vnxsim.gateway.sessions.passwords import Passwords
from vnxsim.gateway.sessions.protocols import Profile
from vnxsim.gateway.wire.dictionary import dictionary_for
from vnxsim.gateway.wire.framing import Framer, Garbled
from vnxsim.gateway.wire.parser import Parser
from vnxsim.rules.times import parse_time

from . import fix
from .files import write_config
from .rig import WALL_START_NS, FakeWire
from .sessions import VERSIONS

PASSWORD = "swordfish-0x"
NOW = fix.utc(WALL_START_NS)
_ORDER = f"1=001C000001|21=1|55=HPG|60={NOW}|38=100|40=2|44=25000"
_PARTIES = "453=2|448=A|447=D|452=1|448=B|447=D|452=3|802=1|523=x|803=1"


def frames(pieces):
    """What the framer finds, up to the point where a connection would be closed."""
    framer, found = Framer(), []
    for piece in pieces:
        found += framer.feed(piece)
        if found and isinstance(found[-1], Garbled) and found[-1].fatal:
            break
    return found


def framing_target(data):
    """The first byte chooses a version and a size of piece; the rest is the stream."""
    choice, stream = data[0] if data else 0, data[1:]
    size = choice // 3 + 1
    found = frames([stream])
    assert frames(stream[at : at + size] for at in range(0, len(stream), size)) == found
    # Few changes leave a checksum right, so the stream is also tried as the content of a frame.
    found += frames([fix.framed("35=" + stream.decode("latin-1"))])
    for raw in found:
        if isinstance(raw, bytes):
            assert raw[-7:] == b"10=%03d\x01" % (sum(raw[:-7]) % 256)
            _check_parsing(raw, VERSIONS[choice % 3])


def _check_parsing(raw, version):
    message, problem, _ = Parser(dictionary_for(version)).parse(raw)
    for _, known in _practised_parser(version).parse_run([raw]):
        assert (known | {9: message[9], 10: message[10]}, problem) == (message, None)


@cache
def _practised_parser(version):
    parser = Parser(dictionary_for(version))
    for content in _CONTENTS * 8:
        parser.parse(fix.framed(f"35={content}"))
    return parser


def session_target(data):
    """The first byte chooses the settings; each line is one act of a client, by its first letter.

    m: a message with a sound header. g, l: the same, after a gap or with a number too low.
    h: a message with its own header. r: bytes as they are. a: log on. c: connect anew.
    w: let time pass. f: inject a fault.
    """
    run = _Run(data[0] if data else 0)
    for line in data[1:].decode("latin-1").split("\n")[:64]:
        run.act(line[:1], line[1:])
    stored = b"\n".join(raw for store in run.stores.values() for raw in store.everything)
    assert f"\x01554={PASSWORD}".encode() not in stored


class _Store:
    def __init__(self):
        self.next_in = self.next_out = 1
        self.numbered, self.everything = {}, []
        self.received = self.everything.append

    def expect(self, number):
        assert number >= self.next_in
        self.next_in = number

    def sent(self, number, raw):
        assert number == self.next_out
        self.numbered[number], self.next_out = raw, number + 1
        self.resent(raw)

    def resent(self, raw):
        [message], rest = fix.split(raw)
        assert not rest
        assert all(value for _, value in message.pairs), message
        self.everything.append(raw)

    def note(self, kind, text):
        self.everything.append(text.encode())

    def reset(self):
        self.next_in, self.next_out, self.numbered = 1, 1, {}

    def read(self, first, last):
        return iter([[(number, self.numbered[number])] for number in range(first, last + 1)])


@cache
def _setup():
    with tempfile.TemporaryDirectory() as folder:
        return load_configuration(write_config(Path(folder))).setup(2026)


class _Run(fix.Client):
    """The real sessions, application layer and core, with a store in memory and one client."""

    has_chores = False

    def __init__(self, choice):
        super().__init__("BROKER1", VERSIONS[choice % 3])
        self.exchange, self.time_ns = Exchange(), parse_time("2026-12-21T09:15:00")
        self.exchange.apply(Step(1, self.time_ns, Configure(_setup())))
        self.wall_ns, self.stores = WALL_START_NS, {}
        options = {
            "password": PASSWORD,
            "reset_on_logon": bool(choice & 16),
            "cancel_on_disconnect": bool(choice & 32),
            "rate_limit": 3 if choice & 64 else 0,
        }
        profiles = [
            Profile(comp_id="BROKER1", version=self.version, **options),
            Profile(comp_id="BROKER2"),
        ]
        desks = partial(Application, self)
        self.acceptor = Acceptor(
            "VNXSIM", profiles, desks, self._store_for, self.wall_ns, Passwords(), self
        )
        self._connect()

    def now(self):
        return fix.utc(self.wall_ns)

    def submit(self, command):
        step = Step(self.exchange.sequence + 1, self.time_ns, command)
        events = self.exchange.apply(step)
        self.acceptor.application.publish(step, events)
        return events

    def spread(self, _session, chore):
        list(chore)

    def unique_id(self):
        return "Q1"

    def act(self, letter, text):
        msg_type, _, fields = text.partition("|")
        number = ord(text[0]) if text else 0
        if letter == "a":
            fixt = "1137=9|" if self.version == "FIX.5.0SP2" else ""
            self._write(self.message("A", f"98=0|108=2|{fixt}554={PASSWORD}|{text}"))
        elif letter in ("m", "g"):
            self.next_out += letter == "g"
            self._write(self.message(msg_type, fields))
        elif letter == "l":
            self._write(self.message(msg_type, fields, self.stores["BROKER1"].next_in - 1))
        elif letter == "h":
            self._write(fix.framed(f"35={text}", fix.BEGIN_STRINGS[self.version]))
        elif letter == "r":
            self._write(text.encode("latin-1"))
        elif letter == "c":
            self.acceptor.disconnect(self.connection)
            self._connect()
        elif letter == "w":
            self.wall_ns += (number % 10) * 10**9
            self.acceptor.set_time(self.wall_ns)
            self.acceptor.tick()
        elif letter == "f":
            self._inject(FAULT_KINDS[number % len(FAULT_KINDS)])
        self.acceptor.flush()
        while self.acceptor.continue_resends():
            self.acceptor.flush()

    def _inject(self, kind):
        try:
            self.acceptor.inject_fault("BROKER1", Fault(kind))
        except FaultError:
            assert not self.acceptor.sessions["BROKER1"].logged_on

    def _store_for(self, name):
        return self.stores.setdefault(name, _Store())

    def _connect(self):
        self.connection = self.acceptor.connect(FakeWire(None), "127.0.0.1:1")

    def _write(self, data):
        self.connection.receive(data)


def _header(number):
    return f"34={number}|49=BROKER1|52={NOW}|56=VNXSIM"


_CONTENTS = [
    f"A|{_header(1)}|98=0|108=30|95=3|96=a|b|554={PASSWORD}",
    f"D|{_header(2)}|11=a|54=1|{_ORDER}",
    f"D|{_header(3)}|115=X|11=b|{_PARTIES}|54=2|{_ORDER}|59=0",
    f"G|{_header(4)}|41=a|11=c|54=1|{_ORDER}|354=2|355=||",
    f"2|{_header(5)}|7=1|16=0",
]
_FRAMES = [fix.framed(f"35={content}") for content in _CONTENTS]
_CONVERSATIONS = [
    f"a\nmD|11=a|54=1|{_ORDER}\nmD|11=b|54=2|{_ORDER}\nm2|7=1|16=0\nm1|112=x\nm5",
    f"a\ngD|11=a|54=1|{_ORDER}\nh4|{_header(2)}|43=Y|123=Y|36=3\nl0|43=Y|122={NOW}\nm4|36=9",
    f"a\nmD|11=a|54=1|{_ORDER}\nmG|41=a|11=b|54=1|{_ORDER}\nmF|41=b|11=c|55=HPG|54=1|60={NOW}",
    f"a\nf2\nf3\nf6\nmD|97=Y|11=a|{_PARTIES}|54=1|{_ORDER}\nf4\nf5\nw3\nf1\nf7\nw3\nw3\nc\na789=2",
    f"a141=Y\nm3|45=1|58=no\nmj|372=8|380=0\nr8=FIX.4.4\x019=5\x01\nhA|{_header(1)}|98=0|141=Y",
    "a\nmV|262=v|263=1|264=0|265=1|267=2|269=0|269=2|146=1|55=HPG\nme|324=s|55=HPG|263=1\n"
    f"mg|335=t|263=1\nmc|320=d|321=0|55=HPG\nmx|320=l|559=4\nmD|11=a|54=1|{_ORDER}\n"
    f"mH|11=a|55=HPG|54=1\nmAF|584=m|585=7\nmq|11=q|530=7|60={NOW}",
    f"a\nmAE|571=t|856=0|570=N|55=HPG|32=20000|31=25000|75=20261221|60={NOW}|552=2|54=1|37=NONE|"
    "1=001C000001|54=2|37=NONE|453=1|448=BROKER2|447=D|452=17|1=002C000002\n"
    "m6|23=i|28=N|55=HPG|54=1|27=20000|44=25000|215=1|216=1|217=BROKER2",
]


def _seeds(texts):
    return [bytes([choice]) + text for choice in (0, 1, 2, 112, 113) for text in texts]


TARGETS = {
    "framing": (framing_target, _seeds([b"".join(_FRAMES), *(c.encode() for c in _CONTENTS)])),
    "session": (session_target, _seeds([text.encode() for text in _CONVERSATIONS])),
}
