"""A real QuickFIX initiator, with validation on, as a process that a test steers.

    python quickfix_initiator.py VERSION PORT COMP_ID...

Each line of input is JSON: `[comp_id, msg_type, fields]` sends a message, and `[comp_id, "skip",
n]` and `[comp_id, "forget", n]` open a gap in either direction. Each line of output is a message
that passed QuickFIX's checks. Its own logs go in the current folder.
"""

import json
import sys
from pathlib import Path

import quickfix

DICTIONARIES = Path(sys.prefix, "share", "quickfix")


class Recorder(quickfix.Application):
    def fromApp(self, message, session_id):
        header = message.getHeader()
        print(json.dumps([header.getField(tag) for tag in (56, 34, 35)]), flush=True)

    fromAdmin = fromApp

    def onCreate(self, *_):
        pass

    onLogon = onLogout = toAdmin = toApp = onCreate


def main(version, port, *comp_ids):
    is_fixt = version == "FIX.5.0SP2"
    begin_string = "FIXT.1.1" if is_fixt else version
    transport, application = (
        str(DICTIONARIES / f"{name.replace('.', '')}.xml") for name in (begin_string, version)
    )
    options = {
        "ConnectionType": "initiator",
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": port,
        "FileLogPath": ".",
        "SocketNodelay": "Y",
        "NonStopSession": "Y",
        "StartTime": "00:00:00",
        "EndTime": "00:00:00",
        "HeartBtInt": "30",
        "ReconnectInterval": "3600",
        "LogonTimeout": "120",
        "UseDataDictionary": "Y",
        "ValidateFieldsOutOfOrder": "Y",
        "ValidateFieldsHaveValues": "Y",
        "ValidateUserDefinedFields": "Y",
        "AllowUnknownMsgFields": "N",
        "DefaultApplVerID": "9",
        "DataDictionary": application,
        "TransportDataDictionary": transport,
        "AppDataDictionary": application,
    }
    settings, defaults = quickfix.SessionSettings(), quickfix.Dictionary()
    for key, value in options.items():
        defaults.setString(key, value)
    settings.set(defaults)
    ids = {name: quickfix.SessionID(begin_string, name, "VNXSIM") for name in comp_ids}
    for session_id in ids.values():
        settings.set(session_id, quickfix.Dictionary())
    recorder, store = Recorder(), quickfix.MemoryStoreFactory()
    logs = quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(recorder, store, settings, logs)
    # This only finds the groups in what is to be sent, and FIX50SP2.xml takes seconds to read.
    groups = quickfix.DataDictionary(str(DICTIONARIES / "FIX44.xml"))
    initiator.start()
    for line in sys.stdin:
        comp_id, action, detail = json.loads(line)
        session = quickfix.Session.lookupSession(ids[comp_id])
        if action == "skip":
            session.setNextSenderMsgSeqNum(session.getExpectedSenderNum() + detail)
        elif action == "forget":
            session.setNextTargetMsgSeqNum(detail)
        else:
            text = f"8={begin_string}|9=0|35={action}|{detail.rstrip('|')}|10=000|"
            message = quickfix.Message(text.replace("|", "\x01"), groups, False)
            quickfix.Session.sendToTarget(message, ids[comp_id])
    initiator.stop(True)


if __name__ == "__main__":
    main(*sys.argv[1:])
