"""`vnxsim init --from`. Vietnam is UTC+7, from which each expected hour is worked out."""

import pytest
from typer.testing import CliRunner

from vnxsim.cli.init import commands
from vnxsim.config.configuration import load_configuration

HEAD = "[DEFAULT]\nConnectionType=initiator\nBeginString=FIX.4.4\nTargetCompID=HOSE\n"
ACME = "[SESSION]\nSenderCompID=ACME\nSocketConnectPort=7001\n"


@pytest.fixture
def imported(tmp_path):
    def run(text, *options, encoding="utf-8"):
        """Into the folder that holds the file, which stays as it is."""
        source = tmp_path / "quickfix.cfg"
        source.write_bytes(text.encode(encoding))
        result = CliRunner().invoke(commands, [str(tmp_path), "--from", str(source), *options])
        assert source.read_bytes() == text.encode(encoding)
        if result.exit_code:
            assert (result.exit_code, list(tmp_path.iterdir())) == (2, [source])
            return None, result.output
        return load_configuration(tmp_path / "vnxsim.toml").settings, result.output

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_session_that_can_be_served_is_and_the_others_are_named(imported, encoding):
    text = (
        f"{ACME}ResetOnLogon = Y\n{HEAD}SocketConnectHost=gateway.example\nSocketConnectPort=7002\n"
        '[session]\nsendercompid=O"LD\\\nBeginString=FIX.4.2\n'
        "[SESSION]\nSenderCompID=NEW\nBeginString=FIXT.1.1\nDefaultApplVerID=9\nColour=blue\n"
        "[SESSION]\nSenderCompID=OLDER\nBeginString=FIX.4.1\n"
        "[SESSION]\nSenderCompID=NORTH\nTargetCompID=HNX\n"
        "[SESSION]\nSenderCompID=SERVER\nConnectionType=acceptor\n"
        f"{ACME}SessionQualifier=second\n"
    )
    settings, said = imported(text.replace("\n", "\r\n"), encoding=encoding)
    assert [(s.comp_id, s.version, s.reset_on_logon) for s in settings.fix.sessions] == [
        ("ACME", "FIX.4.4", True),
        ('O"LD\\', "FIX.4.2", False),
        ("NEW", "FIX.5.0SP2", False),
        ("BROKER2", "FIX.4.4", False),
    ]
    assert (settings.exchange.comp_id, settings.fix.port) == ("HOSE", 7001)
    assert settings.fix.host == settings.http.host == "127.0.0.1"
    for words in ("OLDER", "NORTH", "SERVER", "same Sender", "Colour", "one port", "ConnectHost"):
        assert words in said


@pytest.mark.parametrize(
    ("lines", "daily", "hours", "words"),
    [
        ("StartTime=01:00:00|EndTime=09:00:00", True, "08:00-16:00", "--real-time"),
        ("StartTime=08:00:00|EndTime=16:00:30|TimeZone=Asia/Saigon", True, "08:00-16:00:30", ""),
        ("StartTime=08:00|EndTime=16:00|TimeZone=SE Asia Standard Time", True, "08:00-16:00", ""),
        ("StartTime=10:00:00 GMT+09:00|EndTime=18:00:00 GMT+9", True, "08:00-16:00", ""),
        ("StartTime=23:30:00|EndTime=10:00:00", True, "06:30-17:00", ""),
        ("StartTime=17:00:00|EndTime=17:00:00", True, "", ""),
        ("StartTime=00:00:00|EndTime=00:00:00", True, "07:00-24:00", "over midnight"),
        ("StartTime=15:00:00|EndTime=09:00:00", True, "00:00-16:00", "over midnight"),
        ("StartTime=00:00:00|EndTime=00:00:00|ResetOnLogon=Y", False, "", "any time"),
        ("StartTime=08:00:00|EndTime=16:00:00", False, "", "check the time zone"),
        ("StartTime=01:00:00|EndTime=09:00:00|NonStopSession=Y", False, "", ""),
        ("StartTime=01:00:00|EndTime=09:00:00|StartDay=mon|EndDay=fri", False, "", "weekly"),
        ("StartTime=01:00:00|EndTime=09:00:00|TimeZone=../Mars", False, "", "not known"),
    ],
)
def test_a_schedule_becomes_hours_in_vietnam(imported, lines, daily, hours, words):
    settings, said = imported(HEAD + ACME + lines.replace("|", "\n"))
    session = settings.fix.sessions[0]
    assert (session.reset_daily, session.logon_hours) == (daily, hours)
    assert words in said


def test_real_time_keeps_the_exchange_on_the_clients_clock(imported):
    settings, said = imported(f"{HEAD}{ACME}StartTime=01:00:00\nEndTime=09:00:00", "--real-time")
    assert (settings.clock.start, settings.clock.skip_closed) == ("now", False)
    assert "Not carried over" not in said


def test_no_password_is_written_or_shown(imported, tmp_path):
    lines = "Password=a-horse\nLogonTag1=554=b-horse\nc-horse\nSocketKeyStorePassword=d-horse\n"
    _, said = imported(HEAD + ACME + lines)
    assert "horse" not in said + (tmp_path / "vnxsim.toml").read_text(encoding="utf-8")
    for words in ("Password: not copied", "LogonTag1: not copied", "line 10", "tls_certificate"):
        assert words in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD, "0 [SESSION] sections"),
        (HEAD + "[SESSION]\n", ":5: this [SESSION] has no SenderCompID"),
        (HEAD + ACME + "[SESSION\n", ":8: a heading"),
        (HEAD + ACME + "SenderCompID=ACME Password=horse", ":8: SenderCompID must"),
        (HEAD + ACME + "TargetCompID=${venue}", ":8: TargetCompID is a ${variable}"),
        (HEAD + ACME + "SocketConnectPort=70000", ":8: SocketConnectPort must"),
        (HEAD + ACME + "ResetOnLogon=perhaps", ":8: ResetOnLogon must be Y or N"),
        (HEAD + ACME + "StartTime=25:00:00", ":8: StartTime is not a time"),
        (HEAD + ACME + "ConnectionType=acceptor", "none of its sessions can be served"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused_by_line_and_key(imported, text, cause):
    settings, said = imported(text)
    assert settings is None
    assert cause in said
    assert "horse" not in said
