import re

from support.clients.candidates import Sound
from support.random_flow import RULEBOOKS
from support.sittings import Sitting, Unwatched, sit

VERSIONS = ("FIX.4.2", "FIX.4.4", "FIX.5.0SP2")
ORDER_STEPS = {f"order_{name}" for name in ("lo", "ato", "atc", "mtl", "mok", "mak", "plo")}
CHANGES = "amend cancel amend_after_fill cancel_after_fill"
OPTIONAL = {*ORDER_STEPS, *CHANGES.split(), "odd_lot"}
# What each market's regulations allow.
ALLOWED = {
    "hose-2000": "order_lo amend cancel",
    "hose-2012": "order_lo order_ato order_atc cancel cancel_after_fill",
    "hose-2019": "order_lo order_ato order_atc order_mtl cancel cancel_after_fill",
    "hose-2025": f"order_lo order_ato order_atc order_mtl odd_lot {CHANGES}",
    "hnx-2025": f"order_lo order_atc order_mtl order_mok order_mak order_plo odd_lot {CHANGES}",
    "upcom-2011": "order_lo cancel cancel_after_fill",
    "upcom-2013": f"order_lo odd_lot {CHANGES}",
    "upcom-2025": f"order_lo odd_lot {CHANGES}",
}
OWN_RULEBOOK = """extends = "hnx-2025"
negotiation = []
lot = 1
ticks = [{ from = 0, tick = 7 }]

[[phases]]
name = "all_day"
hours = "10:00-12:00"
matching = "continuous"
orders = ["LO", "MAK"]
changes = "none"
"""


def test_every_rulebook_of_one_moment_is_examined_here():
    assert sorted(ALLOWED) == sorted(RULEBOOKS)


def test_a_sound_client_passes_the_steps_that_each_rulebook_allows(tmp_path):
    sittings = {(name, v): Sitting(Sound(v), name) for name in ALLOWED for v in VERSIONS}
    sit(tmp_path, sittings.values())
    for (name, version), sitting in sittings.items():
        no_deals = {"deal_propose", "deal_accept"} if version == "FIX.4.2" else set()
        assert sitting.unpassed == {}, name
        assert sitting.result.outcome == "passed"
        assert sitting.steps("not applicable") == OPTIONAL - set(ALLOWED[name].split()) | no_deals
        assert all(sitting.marks[step].evidence for step in sitting.steps("passed")), name
        assert not any(mark.mistakes for mark in sitting.result.marks), name


class Person(Sound, Unwatched):
    """Types in the FIX fields that the terminal shows, and knows nothing of News."""

    def instructed(self, instruction):
        if not instruction.fields.startswith("35="):
            return
        msg_type, _, fields = instruction.fields.removeprefix("35=").partition("|")
        named = re.search(r"order (\d+) \(", instruction.sentence)
        blanks = {
            "<new-id>": next(self.ids),
            "<your-account>": "123C777777",
            "<now>": self.now(),
            "<today>": "20261221",
            "<latest-ClOrdID>": lambda: self.orders[named[1]][11],
        }
        self.done = msg_type == "5"
        # The reports so far are on the screen by the time that a person has read it.
        self.waiting = msg_type, fields, blanks
        self.post("1", "112=read")

    def take(self, message):
        super().take(message)
        if message.get(112) == "read":
            msg_type, fields, blanks = self.waiting
            for blank, value in blanks.items():
                if blank in fields:
                    fields = fields.replace(blank, value() if callable(value) else value)
            self.post(msg_type, fields)


class RefusesNews(Person):
    def read_news(self, news):
        self.post("j", f"45={news[34]}|372=B|380=3")


class MistypesOnce(Sound):
    slips = None

    def do_order(self, terms):
        self.slips = self.slips or set()
        if terms["step"] not in self.slips and "price" in terms:
            self.slips.add(terms["step"])
            terms["price"] = int(terms["price"]) + 100
        super().do_order(terms)


class ResendsFlagged(Sound):
    def logged_on(self):
        for fields in self.entered:
            self.post("D", f"97=Y|{fields}")


class AsksForStatusAfterAReset(Sound):
    def send_logon(self):
        self.logon, self.next_in, self.next_out = "141=Y", 1, 1
        super().send_logon()
        for order in list(self.orders.values())[-1:]:
            self.post("H", f"11={order[11]}|55={order[55]}|54={order[54]}")


class AsksForAllAfterAReset(Sound):
    def send_logon(self):
        self.logon, self.next_in, self.next_out = "141=Y", 1, 1
        super().send_logon()
        self.post("AF", "584=all|585=7")


class NamesEveryHeartbeat(Sound):
    """As jspurefix does."""

    def post(self, msg_type, fields="", number=None):
        super().post(msg_type, fields or f"112={self.now()}" * (msg_type == "0"), number)


class WatchesTheMarket(Sound):
    def logged_on(self):
        self.post("V", f"262=m{self.logons}|263=1|264=0|265=1|267=2|269=0|269=2|146=1|55=HPG")


def test_other_sound_ways_of_sitting_the_examination_pass(tmp_path):
    (tmp_path / "own.toml").write_text(OWN_RULEBOOK, encoding="utf-8")
    people = [
        Sitting(Person(version), rulebook, news=False, member="123")
        for version in VERSIONS
        for rulebook in ("hose-2000", "hnx-2025")
    ]
    refusing, mistyping = Sitting(RefusesNews()), Sitting(MistypesOnce())
    own = Sitting(Sound(), str(tmp_path / "own.toml"), chosen_symbol="ABC", chosen_reference=7000)
    others = [
        refusing,
        mistyping,
        own,
        Sitting(ResendsFlagged()),
        Sitting(AsksForStatusAfterAReset()),
        Sitting(AsksForAllAfterAReset()),
        Sitting(NamesEveryHeartbeat()),
    ]
    (tmp_path / "deals.toml").write_text('extends = "hose-2012"\nphases = []', encoding="utf-8")
    deals_only = Sitting(Sound(), str(tmp_path / "deals.toml"))
    others += [deals_only, Sitting(WatchesTheMarket())]
    sit(tmp_path, people + others)

    assert [sitting.unpassed for sitting in people + others] == [{}] * 15
    assert "cannot be seen from the exchange" in own.marks["duplicate"].finding
    for sitting in people:
        assert not any(mark.mistakes for mark in sitting.result.marks)
        assert not any(message[35] == "B" for message in sitting.client.heard)
    assert sum(message[35] == "B" for message in refusing.client.heard) == 1
    assert mistyping.marks["order_lo"].mistakes == ["its price was 25100, not 25000"]
    assert deals_only.steps("passed") & (OPTIONAL | {"deal_propose"}) == {"deal_propose"}
    assert own.steps("passed") & (OPTIONAL | {"deal_propose"}) == {"order_lo", "order_mak"}
