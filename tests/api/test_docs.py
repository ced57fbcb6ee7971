import re
import shlex
from typing import get_args

import pytest
from typer.testing import CliRunner

from support.files import ROOT
from support.web import Api, ask
from vnxsim.api.app import exchange_app
from vnxsim.api.routes.metrics import Metrics
from vnxsim.cli import clock
from vnxsim.core.events import Event
from vnxsim.gateway.sessions.faults import FAULT_KINDS
from vnxsim.gateway.wire.problems import Reason
from vnxsim.rules.refusal import Code
from vnxsim.server.listening import listen

HTTP = (ROOT / "docs" / "http.md").read_text(encoding="utf-8")
STATIC = ROOT / "console" / "static"


def examples(text, start):
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    found = [shlex.split(line) for line in "".join(blocks).splitlines() if line.startswith(start)]
    assert found
    return found


def keys_of(words_file):
    text = (STATIC / "words" / words_file).read_text(encoding="utf-8")
    if (controls := STATIC / "words" / f"controls.{words_file}").exists():
        text += controls.read_text(encoding="utf-8")
    return set(re.findall(r'^  "?([\w.-]+)"?:', text, re.MULTILINE))


def test_the_docs_list_exactly_the_routes_and_metrics_that_are_served(exchange):
    api = exchange()
    with listen("127.0.0.1", 0, "http") as listener:
        routes = exchange_app(api.server, Metrics(api.server), listener).router.routes()
    served = {f"{r.method} {r.resource.canonical}" for r in routes if r.method != "HEAD"}
    assert set(re.findall(r"^\| `((?:GET|POST) \S+)` \|", HTTP, re.MULTILINE)) == served
    metrics = re.findall(r"# TYPE (\w+)", api.get("/metrics").decode())
    assert re.findall(r"^\| `(vnxsim_\w+)` \|", HTTP, re.MULTILINE) == metrics


def test_the_curl_examples_work(exchange):
    api = exchange()
    client = api.client()
    for _, url, *data in examples(HTTP, "curl"):
        request = (
            ("POST", url[url.index("/") :], data[1].encode())
            if data
            else ("GET", url[url.index("/") :])
        )
        assert ask(api.port, *request).status == 200, request
    client.socket.close()


def test_the_clock_examples_work(exchange):
    api = exchange()
    for _, _, *arguments in examples(HTTP, "vnxsim clock"):
        result = CliRunner().invoke(clock.commands, [*arguments, "--port", str(api.port)])
        assert result.exit_code == 0, result.stderr
    assert api.get("/api/status")["time"].startswith("2026-12-22")


def test_the_view_example_works_beside_a_running_exchange(exchange, viewer):
    text = (ROOT / "docs" / "console.md").read_text(encoding="utf-8")
    [(_, _, _, *options)] = examples(text, "vnxsim view")
    live = exchange()
    live.order("buy", 100, "HPG", 25000)
    shown = Api(viewer(live.data, *options).http_port)
    live.order("buy", 100, "HPG", 25000)
    assert shown.get("/api/books/HPG?at=23:00")["bids"] == [[25000, 100]]


@pytest.mark.parametrize("words_file", ["en.js", "vi.js"])
def test_each_language_has_every_word_that_the_page_asks_for(words_file):
    scripts = "".join(path.read_text(encoding="utf-8") for path in STATIC.rglob("*.js"))
    wanted = set(re.findall(r'\bt\("([\w.]+)"', scripts)) | keys_of("en.js") | keys_of("vi.js")
    wanted |= {f"{family}.{kind}" for kind in FAULT_KINDS for family in ("fault", "fault_does")}
    assert keys_of(words_file) == wanted


def test_every_refusal_code_has_a_meaning_in_vietnamese():
    assert keys_of("refusals.vi.js") == set(Code)
    assert keys_of("errors.vi.js") >= {reason.name for reason in Reason}


def test_every_kind_of_note_in_the_log_has_its_words():
    paths = [*(ROOT / "gateway").rglob("*.py"), ROOT / "journal" / "message_store.py"]
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    written = {f"note.{kind}" for kind in re.findall(r'\.note\(\s*"(\w+)"', source)}
    assert written == {key for key in keys_of("en.js") if key.startswith("note.")}


def test_every_event_in_an_orders_life_has_its_words():
    holds_order = {"order", "buy"}.intersection
    told = [each for each in get_args(Event) if holds_order(each.__struct_fields__)]
    kinds = {"received", "sent", "resent", *(each.__struct_config__.tag for each in told)}
    worded = {key for key in keys_of("en.js") if key.startswith("happened.")}
    assert worded == {f"happened.{kind}" for kind in kinds}
