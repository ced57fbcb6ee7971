from support.clients.candidates import Sound
from support.random_flow import RULEBOOKS
from support.sittings import Sitting, sit
from vnxsim.conformance.certification.checklist import checklist

STEPS = ("bust", "correction", "unasked_cancel")


def step_of(message):
    """The step whose report this is, in 4.2 or later."""
    if message[35] != "8":
        return None
    if message.get(58, "").startswith("OPERATOR"):
        return "unasked_cancel"
    kinds = {"1": "bust", "2": "correction", "H": "bust", "G": "correction"}
    return kinds.get(message.get(20) or message[150])


class Faulty(Sound):
    def __init__(self, step, version="FIX.4.4"):
        super().__init__(version)
        self.step = step

    def take(self, message):
        if step_of(message) == self.step:
            self.stumble(message)
        else:
            super().take(message)


class Ignores(Faulty):
    def stumble(self, report):
        pass


class Rejects(Faulty):
    def stumble(self, report):
        Sound.take(self, report)
        self.post("3", f"45={report[34]}|372=8|58=unknown ExecType")


class Disowns(Faulty):
    def stumble(self, report):
        Sound.take(self, report)
        named = report.get(19, report[17])
        self.post("Q", f"37={report[37]}|17={named}|127=D|55=HPG|54=1|38={report[38]}")


class Leaves(Faulty):
    def stumble(self, report):
        Sound.take(self, report)
        self.writer.close()


class EntersItAgain(Faulty):
    def stumble(self, report):
        Sound.take(self, report)
        self.post("D", self.entered[-1].replace("11=id", "11=again", 1))


class AddsItAsAFill(Faulty):
    def stumble(self, report):
        order = self.orders[report[37]]
        self.orders[report[37]] = {**report, 14: int(order[14]) + int(report[32])}


def test_the_option_adds_three_steps_and_changes_no_other():
    for rulebook in RULEBOOKS:
        plain, more = (
            [step.name for step in checklist(Sitting(Sound(), rulebook, operator_steps=on).options)]
            for on in (False, True)
        )
        assert [name for name in more if name not in STEPS] == plain
        assert len(more) == len(plain) + 3


def test_a_sound_client_passes_and_one_with_a_fault_fails_just_that_step(tmp_path):
    wrong = {"bust": "quantity was 200, not 100", "correction": "price was 25000, not 24950"}
    wrong["unasked_cancel"] = "took a finished order for a working one"
    cases = [(Ignores(step, v), wrong[step]) for step in STEPS for v in ("FIX.4.2", "FIX.4.4")]
    for kind, words in (
        (Rejects, "giving 'unknown ExecType'"),
        (Disowns, "rejected the report"),
        (Leaves, "the session ended"),
        (EntersItAgain, "a request of its own"),
    ):
        cases += [(kind(step), words) for step in STEPS]
    cases.append((AddsItAsAFill("correction"), "quantity was 200, not 100"))
    faulty = [Sitting(client, operator_steps=True) for client, _ in cases]
    sound = {
        name: Sitting(Sound("FIX.5.0SP2"), name, operator_steps=True)
        for name in (*RULEBOOKS, "hose", "hnx", "upcom", "derivatives-2025")
    }
    sit(tmp_path, [*faulty, *sound.values()])

    for sitting, (client, words) in zip(faulty, cases, strict=True):
        who = type(client).__name__, client.step, sitting.unpassed
        assert sitting.unpassed.keys() == sitting.steps("failed") == {client.step}, who
        assert words in sitting.unpassed[client.step], who
    for name, sitting in sound.items():
        assert sitting.unpassed == {}, name
        assert not any(mark.mistakes for mark in sitting.result.marks), name
        # In 2000 there were only auctions.
        assert sitting.steps("passed") >= {*(STEPS[2:] if name == "hose-2000" else STEPS)}, name
    assert "cannot be seen from the exchange" in sound["hose"].marks["bust"].finding
    assert "bought 1 at 1899.9;" in sound["derivatives-2025"].marks["correction"].finding
