import os
import socket

from typer.testing import CliRunner

from support.process import vnxsim
from vnxsim.cli.clock import commands


def clock(*arguments):
    return CliRunner().invoke(commands, [str(each) for each in arguments])


def test_clock_finds_the_exchange_by_its_folder_whatever_proxy_is_set(serve):
    running = serve()
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        environment = os.environ | {"http_proxy": proxy, "no_proxy": "", "NO_PROXY": ""}
        result = vnxsim("clock", "14:30", "--data", running.data, env=environment)
    assert result.stdout == (
        "2026-12-21T14:30:00 (standing): "
        "HOSE closing_auction, HNX closing_auction, UPCOM continuous\n"
    )


def test_clock_shows_moves_and_sets_the_speed(exchange):
    at = ("--port", exchange(token="khóa").port, "--token", "khóa")
    assert "2026-12-21T09:15:00 (standing)" in clock(*at).stdout
    assert "2026-12-22T10:00:00" in clock("2026-12-22T10:00", *at).stdout
    assert "2026-12-23T10:00:00" in clock("2026-12-23", "10:00", *at).stdout
    assert "(speed 60)" in clock("--speed", 60, *at).stdout
    assert "(standing)" in clock("--speed", 0, *at).stdout


def test_clock_says_what_is_wrong_with_status_2(exchange, tmp_path):
    live = exchange(token="secret")
    at = ("--port", live.port, "--token", "secret")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for arguments, cause in [
            (("09:00", *at), "cannot go back"),
            (("noon", *at), "like 14:45"),
            (("--speed", "-1", *at), "speed"),
            (("--speed", "nan", *at), "--speed"),
            (("--port", live.port), "--token"),
            (("--port", deaf.getsockname()[1]), "vnxsim serve"),
            (("--data", tmp_path / "none"), "ready.json"),
            (("--data", tmp_path, *at), "one of them"),
        ]:
            result = clock(*arguments)
            assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
