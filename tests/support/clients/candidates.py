"""Clients to be examined: a sound one that follows the News, and others with one fault each.

They share no code with the gateway or the examiner.
"""

import asyncio
import time
from contextlib import suppress
from itertools import count

from .. import fix

ORDER_TYPES = {
    "LO": "40=2",
    "ATO": "40=1|59=2",
    "ATC": "40=1|59=7",
    "MTL": "40=1",
    "MOK": "40=1|59=4",
    "MAK": "40=1|59=3",
    "PLO": "40=1|386=1|336=6",
}
SIDES = {"buy": 1, "sell": 2}


class Sound(fix.Client):
    heartbeat_s = 2

    def __init__(self, version="FIX.4.4", logon=""):
        super().__init__("BROKER1", version)
        self.logon, self.logons = logon, 0
        self.next_in, self.asked_for = 1, 0
        self.ids = (f"id{number}" for number in count(1))
        self.orders, self.entered, self.heard = {}, [], []
        self.done = False

    def now(self):
        return fix.utc(time.time_ns())

    def post(self, msg_type, fields="", number=None):
        self.writer.write(self.message(msg_type, fields, number))
        self.sent_s = time.monotonic()

    async def run(self, port):
        with suppress(ConnectionRefusedError):
            while not self.done:
                reader, self.writer = await asyncio.open_connection("127.0.0.1", port)
                beating = asyncio.create_task(self.beat())
                try:
                    self.send_logon()
                    with suppress(ConnectionError):
                        await self.listen(reader)
                finally:
                    beating.cancel()
                    self.writer.close()
                await asyncio.sleep(0.05)

    async def listen(self, reader):
        unread = b""
        while data := await reader.read(1 << 16):
            messages, unread = fix.split(unread + data)
            for message in messages:
                self.receive(message)

    async def beat(self):
        while self.heartbeat_s:
            await asyncio.sleep(0.05)
            if time.monotonic() - self.sent_s > self.heartbeat_s / 2:
                self.post("0")

    def send_logon(self):
        fixt = "1137=9|" if self.version == "FIX.5.0SP2" else ""
        self.post("A", f"98=0|108={self.heartbeat_s}|{fixt}{self.logon}")

    def receive(self, message):
        number = int(message[34])
        if message[35] == "A":
            self.logons += 1
            self.logged_on()
        if number > self.next_in:
            return self.gap(message)
        if number < self.next_in:
            return self.seen_before(message)
        self.next_in = int(message[36]) if message[35] == "4" else number + 1
        return self.take(message)

    def logged_on(self):
        pass

    def gap(self, message):
        if self.asked_for != self.next_in:
            self.asked_for = self.next_in
            self.post("2", f"7={self.next_in}|16=0")

    def seen_before(self, message):
        pass

    def take(self, message):
        self.heard.append(message)
        if message[35] == "1":
            self.answer_test(message)
        elif message[35] == "2":
            self.resend(int(message[7]))
        elif message[35] == "5" and not self.done:
            self.do_logout({})
        elif message[35] == "8" and message[39] != "8":
            self.orders[message[37]] = message
        elif message[35] == "B":
            self.read_news(message)

    def answer_test(self, request):
        self.post("0", f"112={request[112]}")

    def resend(self, first):
        self.post("4", f"43=Y|122={self.now()}|123=Y|36={self.next_out}", first)

    def read_news(self, news):
        terms = dict(word.split("=", 1) for word in news[58].split())
        getattr(self, f"do_{terms['action']}")(terms)

    def do_wait(self, terms):
        pass

    def new_id(self, terms):
        return next(self.ids)

    def do_order(self, terms):
        kind = ORDER_TYPES[terms["type"]]
        kind = "40=5" if (terms["type"], self.version) == ("ATC", "FIX.4.2") else kind
        price = f"44={terms['price']}|" if "price" in terms else ""
        fields = (
            f"11={self.new_id(terms)}|1={terms['account']}|21=1|55={terms['symbol']}|"
            f"54={SIDES[terms['side']]}|60={self.now()}|38={terms['quantity']}|{price}{kind}"
        )
        self.entered.append(fields)
        self.post("D", fields)

    def change(self, terms):
        order = self.orders[terms["order"]]
        return (
            f"11={self.new_id(terms)}|41={order[11]}|55={order[55]}|54={order[54]}|"
            f"60={self.now()}|38={terms.get('quantity', order[38])}"
        )

    def do_amend(self, terms):
        order = self.orders[terms["order"]]
        account, price = terms.get("account", order[1]), terms.get("price", order[44])
        self.post("G", f"{self.change(terms)}|1={account}|21=1|40=2|44={price}")

    def do_cancel(self, terms):
        self.post("F", self.change(terms))

    def do_buy_again(self, terms):
        order = self.orders[terms["order"]]
        same = {"type": "LO", "side": "buy", "symbol": order[55], "account": order[1]}
        self.do_order(terms | same | {"quantity": order[14], "price": order[6]})

    def do_cancel_working(self, terms):
        for order_id, order in self.orders.items():
            if order[151] != "0":
                self.do_cancel(terms | {"order": order_id})

    def deal(self, terms, sides):
        return (
            f"571={self.new_id(terms)}|570=N|55={terms['symbol']}|32={terms['quantity']}|"
            f"31={terms['price']}|75=20261221|60={self.now()}|552={sides}|"
            f"54={SIDES[terms['side']]}|37=NONE|1={terms['account']}"
        )

    def do_propose_deal(self, terms):
        other = f"453=1|448={terms['counterparty']}|447=D|452=17|1={terms['counterparty_account']}"
        self.post("AE", f"856=0|{self.deal(terms, 2)}|54=1|37=NONE|{other}")

    def do_accept_deal(self, terms):
        self.post("AE", f"856=2|572={terms['deal']}|{self.deal(terms, 1)}")

    def do_logout(self, terms):
        self.done = True
        self.post("5")


class IgnoresAGap(Sound):
    def gap(self, message):
        self.next_in = int(message[34]) + 1
        self.take(message)


class ReusesAClOrdID(Sound):
    """Its counter starts again, once, as after a restart."""

    reused = False

    def new_id(self, terms):
        if terms["step"] == "amend_after_fill" and not self.reused:
            self.reused = True
            return "id1"
        return super().new_id(terms)


class RepeatsOrdersOnReconnect(Sound):
    def logged_on(self):
        for fields in self.entered:
            self.post("D", fields)


class RepeatsOrdersUnderNewIds(Sound):
    def logged_on(self):
        for fields in self.entered[-1:]:
            self.post("D", fields.replace("11=id", "11=again", 1))


class SendsNoHeartbeat(Sound):
    """Not even when it is asked for one, so the exchange drops it and it comes back."""

    async def beat(self):
        pass

    def answer_test(self, request):
        pass

    def take(self, message):
        if message[35] != "5":
            super().take(message)


class OnlyAnswersTestRequests(Sound):
    async def beat(self):
        pass


class IgnoresTestRequests(Sound):
    def answer_test(self, request):
        pass


class NamesTheFirstClOrdID(Sound):
    """It does not follow an amendment's new ClOrdID until a cancel has been refused."""

    def take(self, message):
        if not message.has("35=8|150=5") and message[35] != "9":
            super().take(message)
        elif message[35] == "8":
            self.amended = message
        else:
            self.orders[self.amended[37]] = self.amended


class AmendsToTheRemainder(Sound):
    """It takes OrderQty for what is still to fill."""

    def do_amend(self, terms):
        if "quantity" in terms:
            terms["quantity"] = int(terms["quantity"]) - int(self.orders[terms["order"]][14])
        super().do_amend(terms)


class LeavesOnADuplicate(Sound):
    def seen_before(self, message):
        if message[35] == "8":
            self.writer.close()


class ResetsInsteadOfResending(Sound):
    def resend(self, first):
        self.post("4", f"36={self.next_out + 1}")


class ResetsOnReconnect(Sound):
    def send_logon(self):
        self.logon, self.next_in, self.next_out = "141=Y", 1, 1
        super().send_logon()


class SendsAnOrderTwice(Sound):
    def do_order(self, terms):
        if terms["step"] != "order_lo":
            return super().do_order(terms)
        writer, self.writer = self.writer, _Gathering()
        super().do_order(terms)
        super().do_order(terms)
        both, self.writer = self.writer, writer
        return writer.write(bytes(both))


class _Gathering(bytearray):
    write = bytearray.extend


class RejectsARestatement(Sound):
    def take(self, message):
        if message.has("35=8|150=D"):
            self.post("3", f"45={message[34]}|372=8|58=unknown ExecType")
        super().take(message)


class HangsUp(Sound):
    def do_logout(self, terms):
        self.done = True
        self.writer.close()


class SendsMakForMok(Sound):
    def do_order(self, terms):
        super().do_order(terms | {"type": terms["type"].replace("MOK", "MAK")})
