import asyncio
import socket
import ssl

import pytest

from support.files import write_config
from support.process import SocketClient, openssl
from vnxsim.config.configuration import load_configuration
from vnxsim.config.errors import ConfigError
from vnxsim.server.event_loop import new_event_loop
from vnxsim.server.runtime import Server

TLS = 'tls_certificate = "server.pem"\ntls_key = "server.key"'


def refusal(folder, **options):
    path = write_config(folder, **options)
    with pytest.raises(ConfigError) as error:
        Server(load_configuration(path), folder / "data")
    assert str(error.value).startswith(f"{path}: fix.")
    assert not (folder / "data").exists()
    return str(error.value)


def test_with_tls_a_client_trades_and_a_plain_or_stalled_one_gets_nowhere(serve, certificate):
    exchange = serve(fix=TLS)
    with socket.create_connection(("127.0.0.1", exchange.fix_port)):
        assert exchange.client("BROKER2", log_on=False).log_on() == []
        client = exchange.client(log_on=False)
        context = ssl.create_default_context(cafile=certificate)
        client.socket = context.wrap_socket(client.socket, server_hostname="localhost")
        assert client.log_on()[0][35] == "A"
        assert client.order("buy", 100, "HPG", 25000)[0].has("150=0")
        assert client.send("2", "7=2|16=2")[0].has("43=Y|150=0")
        client.write(client.message("5"))
        assert client.receive()[0][35] == "5"
        client.socket.close()
        assert exchange.stop() == 0


def visit(folder, make_loop, visitor, **options):
    """Run `visitor` in a thread, beside a server on that kind of event loop."""

    async def main():
        server = Server(load_configuration(write_config(folder, **options)), folder / "data")
        try:
            await server.start()
            await asyncio.to_thread(visitor, server)
        finally:
            await server.stop()
        assert server.failure is None

    with asyncio.Runner(loop_factory=make_loop) as runner:
        runner.run(main())


@pytest.mark.parametrize("make_loop", [new_event_loop, asyncio.new_event_loop])
def test_tls_handshakes_under_way_are_limited(tmp_path, certificate, monkeypatch, make_loop):
    monkeypatch.setattr("vnxsim.server.listening.MOST_HANDSHAKES", 2)
    monkeypatch.setattr("vnxsim.server.listening.LOGON_WAIT_S", 3600)
    context = ssl.create_default_context(cafile=certificate)

    def visitor(server):
        silent, slow, extra, later = (SocketClient(f"BROKER{n}") for n in (1, 1, 2, 2))
        for client in (silent, slow, extra):
            client.connect(server.fix_port)
        assert extra.receive() == []
        for client in (slow, later):
            if client is later:
                later.connect(server.fix_port)
            client.socket = context.wrap_socket(client.socket, server_hostname="localhost")
            assert client.log_on()[0][35] == "A"
        for client in (silent, slow, extra, later):
            client.socket.close()

    visit(tmp_path, make_loop, visitor, fix=TLS)


@pytest.mark.parametrize("make_loop", [new_event_loop, asyncio.new_event_loop])
def test_a_report_does_not_wait_for_the_one_before_it_to_be_acknowledged(tmp_path, make_loop):
    def visitor(server):
        client = SocketClient("BROKER1")
        client.connect(server.fix_port)
        with client.socket:
            client.log_on()
            [connection] = server.acceptor.connections
            ours = connection.outbox.wire.get_extra_info("socket")
            assert ours.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)

    visit(tmp_path, make_loop, visitor)


@pytest.mark.parametrize(
    ("lines", "prepare", "cause"),
    [
        ('tls_key = "server.key"', "", "needs fix.tls_certificate"),
        ('tls_certificate = "absent.pem"', "", "is not a file"),
        ('tls_certificate = "server.pem"', "", "its own PEM key"),
        (TLS, "genpkey -algorithm ed25519 -out server.key", "its own PEM key"),
        (TLS, "genpkey -algorithm ed25519 -aes128 -pass pass:abcd -out server.key", "passphrase"),
    ],
)
def test_a_certificate_that_cannot_be_used_is_refused(tmp_path, certificate, lines, prepare, cause):
    if prepare:
        openssl(tmp_path, prepare)
    assert cause in refusal(tmp_path, fix=lines)


@pytest.mark.parametrize(
    ("address", "cause"), [("localhost", "give an address such as"), ("192.0.2.0/24", "fix.host")]
)
def test_an_allowed_address_that_can_never_match_is_refused(tmp_path, address, cause):
    path = write_config(
        tmp_path, fix=f'allowed_addresses = ["{address}"]', sessions={"A": 'password = "a"'}
    )
    path.write_text(path.read_text().replace("[http]", '[http]\ntoken = "t"'))
    with pytest.raises(ConfigError, match=cause):
        Server(load_configuration(path), tmp_path / "data")


def test_without_the_quickfix_extra_the_error_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setattr("vnxsim.server.engines.find_spec", lambda name: None)
    text = refusal(tmp_path, fix='engine = "quickfix"')
    assert "vnxsim[quickfix]" in text
    assert 'pip install ".[quickfix]"' in text
