from support.clients import candidates as broken
from support.clients.candidates import Sound
from support.sittings import Sitting, sit

# A client, the one step that it must fail, and words of the finding.
FAULTS = [
    (broken.IgnoresAGap, "gap", "no ResendRequest"),
    (broken.ReusesAClOrdID, "clordid_chain", "'id1' was used again"),
    (broken.RepeatsOrdersOnReconnect, "reconnect", "sent order 'id1' and"),
    (broken.SendsNoHeartbeat, "heartbeats", "sent no Heartbeat"),
    (broken.RepeatsOrdersUnderNewIds, "reconnect", "sent order 'again"),
    (broken.ResetsOnReconnect, "reconnect", "never fetched the report"),
    (broken.OnlyAnswersTestRequests, "heartbeats", "sent no Heartbeat"),
    (broken.IgnoresTestRequests, "heartbeats", "a TestRequest got no Heartbeat"),
    (broken.NamesTheFirstClOrdID, "clordid_chain", "was replaced"),
    (broken.AmendsToTheRemainder, "amend_after_fill", "QUANTITY_TOO_SMALL"),
    (broken.SendsMakForMok, "order_mok", "its type was MAK, not MOK"),
    (broken.LeavesOnADuplicate, "duplicate", "ended the session"),
    (broken.ResetsInsteadOfResending, "resend", "lacks GapFillFlag"),
    (broken.SendsAnOrderTwice, "orders_once", "repeats an earlier order"),
    (broken.RejectsARestatement, "valid_messages", "unknown ExecType"),
    (broken.HangsUp, "logout", "no Logout"),
]


def test_a_client_with_one_fault_fails_that_step_and_passes_every_other(tmp_path):
    cases = [(Sitting(client(), "hnx-2025"), step, words) for client, step, words in FAULTS]
    cases += [(Sitting(client("FIX.4.2")), step, words) for client, step, words in FAULTS[:4]]
    sit(tmp_path, [sitting for sitting, _, _ in cases])
    for sitting, step, words in cases:
        who = type(sitting.client).__name__
        assert sitting.unpassed.keys() == sitting.steps("failed") == {step}, (who, sitting.unpassed)
        assert words in sitting.unpassed[step], who
        assert sitting.marks[step].evidence, who
        assert sitting.result.outcome == "failed"


class AsksAboutAnotherOrder(broken.ResetsOnReconnect):
    def logged_on(self):
        for order in list(self.orders.values())[:1]:
            self.post("H", f"11={order[11]}|55={order[55]}|54={order[54]}")


class AsksAboutTheOtherSide(broken.ResetsOnReconnect):
    def logged_on(self):
        self.post("AF", "584=all|585=7|54=2")


class ForgetsItsNumber(Sound):
    """For one Logon. It then takes the exchange's number as it finds it."""

    tries = 0

    def send_logon(self):
        self.tries += 1
        if self.tries == 2:
            return self.post("A", "98=0|108=2", 1)
        return super().send_logon()

    def gap(self, message):
        self.next_in = int(message[34]) + 1


class DisownsARepeatedFill(Sound):
    def seen_before(self, fill):
        if fill[35] == "8":
            self.post("Q", f"37={fill[37]}|17={fill[17]}|127=Z|55=HPG|54=1|38={fill[38]}")


class FillsNoGap(Sound):
    def resend(self, first):
        for number in range(first, self.next_out):
            self.post("4", f"43=Y|122={self.now()}|123=Y|36={number}", number)


class ResendsOtherMessages(Sound):
    def resend(self, first):
        for number in range(first, self.next_out):
            self.post("0", f"43=Y|122={self.now()}", number)


class ResendsUndated(Sound):
    def resend(self, first):
        self.post("0", "43=Y", first)


class IsThrownOut(Sound):
    def do_logout(self, terms):
        if terms:
            self.post("A", "98=0|108=2")
        else:
            super().do_logout(terms)


def test_a_step_is_not_passed_by_what_only_looks_like_it(tmp_path):
    cases = [
        (AsksAboutAnotherOrder, "reconnect", "never fetched the report"),
        (AsksAboutTheOtherSide, "reconnect", "never fetched the report"),
        (ForgetsItsNumber, "reconnect", "as it came back (MsgSeqNum too low"),
        (DisownsARepeatedFill, "duplicate", "rejected the repeat"),
        (FillsNoGap, "resend", "fills nothing"),
        (ResendsOtherMessages, "resend", "not what was first sent"),
        (ResendsUndated, "resend", "no OrigSendingTime(122)"),
        (IsThrownOut, "logout", "the exchange ended the session first"),
    ]
    sittings = [Sitting(client(), only=("order_lo", step)) for client, step, _ in cases]
    sit(tmp_path, sittings)
    for sitting, (client, step, words) in zip(sittings, cases, strict=True):
        assert step in sitting.steps("failed"), client
        assert words in sitting.unpassed[step], client


class SkipsTheOddLot(Sound):
    def do_order(self, terms):
        if terms["step"] != "odd_lot":
            super().do_order(terms)


class GivesUpAfterAMistake(Sound):
    tried = False

    def do_order(self, terms):
        if not self.tried:
            self.tried = True
            super().do_order(terms | {"price": 99_900})


class Interrupted(Sound):
    def do_cancel(self, terms):
        self.stop.set()


class Absent(Sound):
    async def run(self, port):
        pass


class OmitsTheSide(Sound):
    def post(self, msg_type, fields="", number=None):
        super().post(msg_type, fields.replace("|54=2|", "|"), number)


class HeartbeatsOff(Sound):
    heartbeat_s = 0


def test_a_step_that_was_not_attempted_is_never_a_pass(tmp_path):
    skipping = Sitting(SkipsTheOddLot(), only=("odd_lot", "cancel"), step_timeout_s=5)
    interrupted, absent = Sitting(Interrupted()), Sitting(Absent(), step_timeout_s=0.2)
    interrupted.client.stop = interrupted.stop
    practising = Sitting(Sound(), only=("cancel",))
    sittings = [skipping, interrupted, absent, practising]
    sit(tmp_path, sittings)

    assert [sitting.result.outcome for sitting in sittings] == ["incomplete"] * 4
    assert "nothing came within the 5 s" in skipping.unpassed["odd_lot"]
    assert "cancel" in skipping.steps("passed")
    before = {"logon", "heartbeats", "order_ato", "order_lo", "order_mtl", "odd_lot", "amend"}
    assert interrupted.steps("passed") == before
    assert interrupted.unpassed["cancel"] == "the examination was interrupted"
    assert absent.steps("passed") == set()
    assert practising.unpassed["gap"] == "left out by --only"


def test_a_step_that_was_tried_and_never_right_has_failed(tmp_path):
    one = {"only": ("order_lo",)}
    giving_up = Sitting(GivesUpAfterAMistake(), step_timeout_s=5, **one)
    malformed = Sitting(OmitsTheSide(), attempts=2, **one)
    refused = Sitting(Sound(logon="554=guess"), password="right", step_timeout_s=3)
    no_interval = Sitting(HeartbeatsOff(), only=("heartbeats",))
    sit(tmp_path, [giving_up, malformed, refused, no_interval])

    assert giving_up.steps("failed") == {"order_lo"}
    assert "PRICE_ABOVE_CEILING" in giving_up.unpassed["order_lo"]
    assert malformed.steps("failed") == {"order_lo", "valid_messages"}
    assert len(malformed.client.entered) == 2
    assert refused.steps("failed") == {"logon"}
    assert "Password(554) is wrong" in refused.unpassed["logon"]
    assert no_interval.steps("failed") == {"heartbeats"}
