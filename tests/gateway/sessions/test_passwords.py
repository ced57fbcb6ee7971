import pytest
from structlog.testing import capture_logs

from support import fix
from support.sessions import VERSIONS, engine_rig, entries
from vnxsim.gateway.sessions.passwords import KEPT, Passwords
from vnxsim.gateway.sessions.protocols import Profile
from vnxsim.journal.layout import JournalError

PASSWORD = "correct-horse"
SESSIONS = {"BROKER1": f'password = "{PASSWORD}"'}
LOGON = "98=0|108=30"


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
def test_only_the_right_password_gets_in(rig, version, engine):
    settings = f'password = "mật khẩu"\nversion = "{version}"'
    exchange = engine_rig(rig, engine, sessions={"BROKER1": settings})
    right = "mật khẩu".encode().decode("latin-1")
    for fields, answer in [
        ("", "5"),
        (f"554={right}x", "5"),
        (f"553=an|554={right}", "A"),
        (f"95={len(right)}|96={right}", "A"),
    ]:
        client = exchange.client(log_on=False)
        assert client.log_on(f"141=Y|{fields}")[0][35] == answer
        client.wire.hang_up()


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("logged_on", [False, True])
@pytest.mark.parametrize(
    ("msg_type", "fields"),
    [
        ("A", f"{LOGON}|554={PASSWORD}|925=new-horse"),
        ("A", f"{LOGON}|554=wrong-horse"),
        ("A", f"{LOGON}|0554={PASSWORD}|554={PASSWORD}"),
        ("A", f"{LOGON}|95=3|96={PASSWORD}"),
        ("A", f"{LOGON}|95=99|96=a|{PASSWORD}"),
        ("A", f"{LOGON}|broken|554={PASSWORD}"),
        ("A", f"{LOGON}^554={PASSWORD}"),
        ("A", f"{LOGON}554={PASSWORD}"),
        ("A", f"{LOGON}|553=an 554={PASSWORD}"),
        ("BE", f"923=r|924=3|553=an|554={PASSWORD}|925=new-horse"),
        ("D", f"554={PASSWORD}"),
        ("0", f"1401=13|1402={PASSWORD}"),
        ("3", f"45=1|58=I sent 554={PASSWORD}"),
    ],
)
def test_no_password_reaches_the_journal_or_a_log(rig, msg_type, fields, logged_on, engine):
    exchange = engine_rig(rig, engine, sessions=SESSIONS)
    with capture_logs() as logs:
        client = exchange.client(log_on=False)
        if logged_on:
            client.log_on(f"554={PASSWORD}")
        raw = client.message(msg_type, fields)
        client.write(raw + raw[:-4] + b"999\x01")
    assert logs
    assert "horse" not in repr([logs, entries(exchange.data), client.read()])


@pytest.mark.parametrize("fields", [f"{LOGON}|553={PASSWORD}", f"98=0|108={PASSWORD}"])
def test_a_password_under_the_wrong_tag_of_a_refused_logon_is_hidden(rig, fields):
    exchange = rig(sessions=SESSIONS)
    with capture_logs() as logs:
        assert exchange.client(log_on=False).send("A", fields)[0][35] == "5"
    assert "horse" not in repr([logs, entries(exchange.data)])


def test_a_password_in_place_of_a_comp_id_field_is_hidden(rig):
    exchange = rig(sessions=SESSIONS)
    client = exchange.client(log_on=False)
    header = f"35=A|34=1|52={client.now()}|56=VNXSIM|49=BROKER1 554={PASSWORD}"
    with capture_logs() as logs:
        client.write(fix.framed(f"{header}|{LOGON}"))
    assert "is unknown" in client.read()[0][58]
    assert "horse" not in repr([logs, entries(exchange.data)])


def gets_in(exchange, fields):
    client = exchange.client(log_on=False)
    answer = client.log_on(f"141=Y|{fields}")[0][35]
    client.wire.hang_up()
    return answer == "A"


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_new_password_outlasts_a_crash_and_is_in_no_file_or_log(rig, version, engine):
    sessions = {"BROKER1": f'password = "{PASSWORD}"\nversion = "{version}"'}
    exchange = engine_rig(rig, engine, sessions=sessions)
    with capture_logs() as logs:
        assert not gets_in(exchange, "554=wrong-horse|925=thief-horse")
        assert gets_in(exchange, f"554={PASSWORD}|925=new-horse")
        exchange.close()
        exchange = engine_rig(rig, engine, sessions=sessions)
        assert not gets_in(exchange, f"554={PASSWORD}")
        assert not gets_in(exchange, "553=new-horse")
        assert not gets_in(exchange, "383=new-horse")
        assert gets_in(exchange, "554=new-horse")
    files = [path.read_bytes() for path in exchange.data.rglob("*") if path.is_file()]
    assert "horse" not in repr([logs, files])
    assert (exchange.data / "passwords.json").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("engine", ["asyncio", "quickfix"])
def test_a_logon_that_fails_on_its_number_changes_no_password(rig, engine):
    exchange = engine_rig(rig, engine, sessions=SESSIONS)
    assert gets_in(exchange, f"554={PASSWORD}")
    assert exchange.client(log_on=False).log_on(f"554={PASSWORD}|925=new-horse")[0][35] == "5"
    assert gets_in(exchange, f"554={PASSWORD}")


def test_a_new_configured_password_ends_the_clients_own_for_good(rig):
    exchange = rig(sessions=SESSIONS)
    assert gets_in(exchange, f"554={PASSWORD}|925=new-horse")
    for configured in ("other-horse", PASSWORD):
        exchange.close()
        exchange = rig(sessions={"BROKER1": f'password = "{configured}"'})
        assert not gets_in(exchange, "554=new-horse")
        assert gets_in(exchange, f"554={configured}")


def test_a_lost_or_damaged_file_lets_nobody_in(tmp_path):
    profile, file = Profile(comp_id="ADDED", password=KEPT), tmp_path / "passwords.json"
    Passwords(tmp_path).change(profile, PASSWORD)
    assert Passwords(tmp_path).matches(profile, PASSWORD)
    file.write_text("{")
    with pytest.raises(JournalError, match="is damaged"):
        Passwords(tmp_path)
    file.unlink()
    assert not any(Passwords(tmp_path).matches(profile, each) for each in ("", KEPT, PASSWORD))
