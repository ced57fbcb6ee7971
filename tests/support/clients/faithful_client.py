"""A FIX initiator that recovers its gaps as the standard says, and holds the exchange to its word.

It knows only what came over the wire. A broken promise raises `AssertionError`.
"""

from collections import Counter, defaultdict

from .. import fix

_SESSION_TYPES = {"0", "1", "2", "4", "5", "A"}
_CHANGED_BY_A_RESEND = {9, 10, 43, 52, 122}
_ANSWERS = {"0", "4", "5", "8"}  # ExecType(150) of the first report on a request


class FaithfulClient(fix.Client):
    """Give it what arrives with `take`, and send on what it leaves in `unsent`."""

    def __init__(self, comp_id, wall_clock):
        super().__init__(comp_id)
        self.wall_clock = wall_clock
        self.next_in = 1
        self.sent = {}  # number -> an application message's type, fields and time
        self.seen = {}  # number -> all of an application message that a resend must keep
        self.resent = set()
        self.messages = []  # application messages, each once and in order
        self.requests = []  # ClOrdIDs
        self.live = {}  # OrderID -> its latest report
        self.disconnected()

    def now(self):
        return fix.utc(self.wall_clock())

    def disconnected(self):
        self.unsent, self._unread = bytearray(), b""
        self.logged_on, self._asked_until, self.probe = False, 0, None

    def put(self, msg_type, fields=""):
        if msg_type not in _SESSION_TYPES:
            self.sent[self.next_out] = (msg_type, fields, self.now())
        self.unsent += self.message(msg_type, fields)

    def start(self):
        self.put("A", "98=0|108=30")

    def ask_for_everything(self):
        self.resent.clear()
        self.put("2", "7=1|16=0")

    def sound(self):
        """`probe` is None again once the exchange has answered all that was sent before it."""
        self.probe = f"probe{self.next_out}"
        self.put("1", f"112={self.probe}")

    def trade(self, random):
        """One request: mostly orders that cross, some of them foreign, and changes to them."""
        name = f"{self.comp_id}-{len(self.requests)}"
        self.requests.append(name)
        price = 25_000 + 50 * random.randint(-2, 2)
        if self.live and random.random() < 0.3:
            order = self.live[random.choice(list(self.live))]
            about = f"11={name}|41={order[11]}|55=HPG|54={order[54]}|60={self.now()}|38={order[38]}"
            self.put(*random.choice((("F", about), ("G", f"{about}|40=2|44={price}"))))
        else:
            terms = f"54={random.randint(1, 2)}|38={100 * random.randint(1, 4)}|40=2|44={price}"
            account = f"001{random.choice('CCF')}{random.randrange(10**6):06}"
            self.put("D", f"11={name}|1={account}|55=HPG|60={self.now()}|{terms}")

    def take(self, data):
        messages, self._unread = fix.split(self._unread + bytes(data))
        for message in messages:
            self._take(message)

    def _take(self, message):
        kind, number, is_duplicate = message[35], int(message[34]), message.get(43) == "Y"
        assert kind not in ("3", "j"), f"a sound message was rejected: {message}"
        assert kind != "5" or "MsgSeqNum" not in message.get(58, ""), message
        assert is_duplicate or number >= self.next_in, f"a number was used twice: {message}"
        if kind not in _SESSION_TYPES:
            content = [pair for pair in message.pairs if pair[0] not in _CHANGED_BY_A_RESEND]
            content.append((52, message[122 if is_duplicate else 52]))
            assert self.seen.setdefault(number, content) == content, f"it changed: {message}"
            if is_duplicate:
                self.resent.add(number)
        else:
            covered = range(number, int(message[36]) if kind == "4" else number + 1)
            assert self.seen.keys().isdisjoint(covered), f"it hides a report: {message}"
            self._answer(message)

        if number > self.next_in:
            if self.next_in > self._asked_until:
                self._asked_until = number
                self.put("2", f"7={self.next_in}|16=0")
        elif kind == "4":
            self.next_in = max(self.next_in, int(message[36]))
        elif number == self.next_in:
            self.next_in += 1
            if kind not in _SESSION_TYPES:
                self._note(message)

    def _answer(self, message):
        match message[35]:
            case "A":
                self.logged_on = True
            case "0" if message.get(112) == self.probe:
                self.probe = None
            case "1":
                self.put("0", f"112={message[112]}")
            case "2":
                self._resend(int(message[7]))
            case "5":
                self.logged_on = False
                self.put("5")

    def _resend(self, first):
        for number in range(first, self.next_out):
            gap_fill = ("4", f"123=Y|36={number + 1}", self.now())
            kind, fields, first_sent = self.sent.get(number, gap_fill)
            self.unsent += self.message(kind, f"43=Y|122={first_sent}|{fields}", number)
        if self.probe is not None:
            self.sound()

    def _note(self, message):
        self.messages.append(message)
        if message[35] == "8":
            self.live[message[37]] = message
            if message[151] == "0":
                del self.live[message[37]]


def check_promises(clients, forced=()):
    """Call it once all have caught up, and have had `ask_for_everything` answered.

    `forced` has the ids of the trades whose other side is the operator's.
    """
    reports = [m for client in clients for m in client.messages if m[35] == "8"]
    for client in clients:
        assert client.seen.keys() <= client.resent, "a report that was seen cannot be resent"
        answers = Counter(
            message[11]
            for message in client.messages
            if message[35] == "9"
            or (message[35] == "8" and message[150] in _ANSWERS and _is_asked_for(message))
        )
        assert answers == Counter(client.requests), "a request was lost, or was run twice"
    assert len({report[17] for report in reports}) == len(reports), "an ExecID was used twice"
    entered = [report[37] for report in reports if report[150] in ("0", "8")]
    assert len(set(entered)) == len(entered), "an OrderID was used twice"

    sides, fills = defaultdict(list), defaultdict(dict)  # by trade id; by OrderID and ExecID
    for report in reports:
        standing = fills[report[37]]
        if report[150] in "FGH":
            sides[int(report[527]), report[54]].append((report[150], report[31], report[32]))
            assert report[150] == "F" or report[19] in standing, f"it names no fill: {report}"
            standing[report.get(19, report[17])] = int(report[31]), int(report[32])
            if report[150] == "H":
                del standing[report[19]]
        quantity = sum(quantity for _, quantity in standing.values())
        assert int(report[14]) == quantity, f"fills were lost or repeated: {report}"
        value = sum(price * quantity for price, quantity in standing.values())
        assert abs(float(report[6]) - value / (quantity or 1)) < 0.01, f"AvgPx is off: {report}"
    for (trade_id, side), told in sides.items():
        other = sides.get((trade_id, "1" if side == "2" else "2"))
        assert other == (None if trade_id in forced else told), f"trade {trade_id}: {told}, {other}"


def _is_asked_for(report):
    return report[150] != "4" or 41 in report
