"""baseline.cpp in Python: what QuickFIX's binding can do with no exchange behind it."""

import sys
from itertools import count
from typing import Any

import quickfix

from vnxsim.gateway.wire import tags as tag

_EXEC_TYPES = {"D": "0", "F": "4", "G": "5"}
_REPORTS = count(1)


class Acknowledger(quickfix.Application):
    def fromApp(self, request: Any, session: Any) -> None:
        kind, number = request.getHeader().getField(tag.MSG_TYPE), str(next(_REPORTS))
        report = quickfix.Message()
        report.getHeader().setField(tag.MSG_TYPE, "8")
        report.setField(tag.ORDER_ID, number)
        report.setField(tag.EXEC_ID, number)
        report.setField(tag.EXEC_TYPE, _EXEC_TYPES[kind])
        report.setField(tag.ORD_STATUS, "4" if kind == "F" else "0")
        for echoed in (tag.CL_ORD_ID, tag.SYMBOL, tag.SIDE):
            report.setField(echoed, request.getField(echoed))
        report.setField(tag.LEAVES_QTY, "0" if kind == "F" else request.getField(tag.ORDER_QTY))
        report.setField(tag.CUM_QTY, "0")
        report.setField(tag.AVG_PX, "0")
        quickfix.Session.sendToTarget(report, session)

    def onCreate(self, *_: Any) -> None:
        pass

    onLogon = onLogout = fromAdmin = toAdmin = toApp = onCreate


def main(path: str) -> None:
    settings, application = quickfix.SessionSettings(path), Acknowledger()
    stores = quickfix.FileStoreFactory(settings)
    acceptor = quickfix.SocketAcceptor(application, stores, settings)
    acceptor.start()
    print("ready", flush=True)
    sys.stdin.read()
    acceptor.stop(True)


if __name__ == "__main__":
    main(sys.argv[1])
