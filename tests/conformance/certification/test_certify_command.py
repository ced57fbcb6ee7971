import asyncio
import contextlib
import os
import re
import shlex
import signal
import socket
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from support.clients.candidates import Sound
from support.files import ROOT
from support.process import VNXSIM, vnxsim
from support.sittings import junit_properties, port_of
from vnxsim.cli.main import app

MANUAL = (ROOT / "docs" / "certification.md").read_text(encoding="utf-8")
CERTIFY, EXAMPLE, VERIFY = map(shlex.split, re.findall(r"```sh\n(.*?)\n```", MANUAL))
PASSWORD = "s3cret-phrase"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")


def junit_verdicts(path):
    cases = ElementTree.parse(path).iter("testcase")
    return {
        case.get("name"): next((part.tag for part in case if part.tag != "system-out"), "passed")
        for case in cases
    }


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def test_the_quickfix_example_passes_unattended_in_every_version(tmp_path, start):
    pytest.importorskip("quickfix")
    sittings = []
    for version in ("4.2", "4.4", "5.0SP2"):
        (folder := tmp_path / version).mkdir()
        shared = ["--fix-version", version, "--password", PASSWORD]
        examiner = start([*VNXSIM, *CERTIFY[1:], "--port", 0, *shared], cwd=folder)
        sittings.append((folder, examiner, shared))
    (futures := tmp_path / "futures").mkdir()
    more = ["--rulebook=derivatives-2025", "--reference=1921.7", "--operator-steps"]
    examiner = start([*VNXSIM, *CERTIFY[1:], "--port=0", "--engine=quickfix", *more], cwd=futures)
    sittings.insert(0, (futures, examiner, []))
    clients = [
        start(
            [sys.executable, *EXAMPLE[1:], "--port", port_of(examiner, folder / "exam"), *shared],
            cwd=ROOT,
        )
        for folder, examiner, shared in sittings
    ]
    for (folder, examiner, _), client in zip(sittings, clients, strict=True):
        out, err = examiner.communicate(timeout=400)
        assert examiner.returncode == 0, out + err
        assert client.wait(timeout=60) == 0
        exam = folder / "exam"
        verdicts = junit_verdicts(exam / "junit.xml")
        skipped = {"order_ato", *(["deal_propose", "deal_accept"] * (folder.name == "4.2"))}
        skipped = {"odd_lot", "order_plo"} if folder == futures else skipped
        engine = "quickfix" if folder == futures else "asyncio"
        assert f"Exchange: {engine} engine, without TLS" in out
        assert f"{engine} engine, without TLS" in Page(exam / "report.html").text
        properties = junit_properties(exam / "junit.xml")
        assert (properties["engine"], properties["tls"]) == (engine, "false")
        assert all(f"`{name}`" in MANUAL for name in verdicts)
        assert {name for name, verdict in verdicts.items() if verdict != "passed"} == skipped
        assert {verdicts[name] for name in skipped} == {"skipped"}
        assert not (exam / "ready.json").exists()
        for path in filter(lambda path: path.is_file(), exam.rglob("*")):
            assert PASSWORD.encode() not in path.read_bytes(), path
        assert PASSWORD not in out + err

    head = re.search(r"Journal head: (\w+)", out)[1]
    page, xml = Page(exam / "report.html"), ElementTree.parse(exam / "junit.xml")
    assert f'vnxsim verify "exam" --head {head}' in page.text
    assert xml.find(".//property[@name='journal_head']").get("value") == head
    assert "|35=2|" in xml.find(".//testcase[@name='gap']/system-out").text
    verified = vnxsim(*(head if word == "HEAD" else word for word in VERIFY[1:]), cwd=folder)
    assert verified.returncode == 0, verified.stderr
    assert re.search(r"```text\n(.*?)\n```", MANUAL)[1] in page.text
    text = Page(futures / "exam" / "report.html").text
    assert "reference 1,921.7 points" in text
    assert "to a price of 1921.8" in text
    assert "having bought 1 at 1921.6" in text
    assert not re.search(r"[ =]1921[678]\b", text)


MARKUP = "<script src=//x></script>\x1b[2J[red]]]>&"
VIETNAMESE = "Lệnh"


class WritesMarkup(Sound):
    """Reuses one awkward ClOrdID, and stops once it has been told so."""

    def new_id(self, terms):
        return MARKUP + VIETNAMESE.encode().decode("latin-1")

    def read_news(self, news):
        if "Attempt 1" not in news[148]:
            super().read_news(news)


@posix
def test_ctrl_c_still_writes_reports_in_which_a_clients_text_stays_text(tmp_path, start):
    import pty

    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)
    report, junit = tmp_path / "out" / "r.html", tmp_path / "out" / "r.xml"
    examiner = start(
        [*VNXSIM, "certify", "--port=0", "--data", tmp_path, "--report", report, "--junit", junit],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "200", "LINES": "20", "PYTHONUTF8": "1"},
    )
    os.close(terminal)
    drawn = bytearray()

    async def watch():
        talking = asyncio.create_task(WritesMarkup().run(port_of(examiner, tmp_path)))
        interrupted = False
        while examiner.poll() is None:
            await asyncio.sleep(0.02)
            with contextlib.suppress(OSError):
                drawn.extend(os.read(screen, 1 << 20))
            if b"Attempt 1 of 3 was wrong" in drawn and not interrupted:
                interrupted = True
                examiner.send_signal(signal.SIGINT)
        talking.cancel()

    asyncio.run(asyncio.wait_for(watch(), 120))
    os.close(screen)
    out = examiner.communicate()[0]

    assert examiner.returncode == 1
    assert b"Send an order of type LO to sell 200 HPG at 25000." in drawn
    assert b"35=D 11=<new-id> 1=<your-account> 55=HPG 54=2 38=200 40=2 44=25000" in drawn
    shown = MARKUP.replace("\x1b", "\\x1b") + VIETNAMESE
    page = Page(report)
    for text in (
        out,
        drawn.decode(),
        page.text,
        "".join(ElementTree.parse(junit).getroot().itertext()),
    ):
        assert shown in text
        assert MARKUP not in text
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert all(value[0] == "#" for name, value in page.attributes if name in ("href", "src"))
    assert "url(" not in page.text
    verdicts = junit_verdicts(junit)
    expected = {"order_ato": "passed", "order_lo": "error", "clordid_chain": "failure"}
    assert {name: verdicts[name] for name in expected} == expected
    assert verdicts["valid_messages"] == "error"
    head = re.search(r"Journal head: (\w+)", out)[1]
    assert vnxsim("verify", tmp_path, "--head", head).returncode == 0


def test_a_timeout_writes_the_reports_and_its_folder_is_not_used_again(tmp_path):
    legacy = {**os.environ, "PYTHONIOENCODING": "ascii"}
    arguments = ("--port=0", "--step-timeout=0.1", "--junit=kết-quả.xml")
    first = vnxsim("certify", *arguments, cwd=tmp_path, env=legacy)
    (data,) = tmp_path.glob("certification-*")
    assert "Journal head: " in first.stdout
    assert first.returncode == 1
    assert "INCOMPLETE: 21 not attempted, 3 not applicable" in first.stdout
    assert "log on with FIX.4.4 as BROKER1 to VNXSIM" in first.stderr
    assert set(junit_verdicts(tmp_path / "kết-quả.xml").values()) == {"error", "skipped"}
    report = (data / "report.html").read_bytes()

    second = vnxsim("certify", "--port=0", "--data", data)
    assert second.returncode == 2
    assert "already holds a journal" in second.stderr
    assert (data / "report.html").read_bytes() == report


@pytest.fixture
def certify(tmp_path, monkeypatch):
    """The command, in this process."""
    monkeypatch.chdir(tmp_path)
    return lambda *more: CliRunner().invoke(
        app, ["certify", "--port=0", "--step-timeout=0.1", *more]
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--rulebook hose-2052", "did you mean hose-2025"),
        ("--fix-version 4.3", "choose 4.2"),
        ("--comp-id 'two words'", "--comp-id"),
        ("--comp-id COUNTERPARTY", "is taken"),
        ("--member 1", "three digits"),
        ("--port 70000", "--port: 70000"),
        ("--step-timeout nan", "--step-timeout"),
        ("--attempts 0", "--attempts"),
        ("--reference 25010", "try 25000"),
        ("--reference 25000.5", "too many decimals"),
        ("--reference nan", "is not a price"),
        ("--reference 1e999999999", "out of range"),
        ("--reference 1e-999999999", "out of range"),
        ("--rulebook derivatives-2025 --reference 1921.75", "1 at most"),
        ("--engine other", "asyncio"),
        ("--tls-certificate none.pem", "--tls-certificate: none.pem is not a file"),
        ("--tls-key none.pem", "--tls-key: it needs --tls-certificate"),
        ("--only bust", "--operator-steps"),
        ("--only gaps", "did you mean gap?"),
        ("--report .", "give another --report"),
        ("--report same --junit same", "its own file"),
        # With --list nothing is bound, whatever becomes of the check.
        ("--list --host 0.0.0.0", "set --password"),
    ],
)
def test_a_bad_option_is_named_with_its_cure(certify, arguments, words):
    result = certify(*shlex.split(arguments))
    assert result.exit_code == 2
    assert words in result.output


def test_a_port_in_use_is_bad_input(certify):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = certify(f"--port={taken.getsockname()[1]}")
    assert result.exit_code == 2
    assert "--port: port" in result.output


def test_the_list_of_steps_follows_the_rulebook_and_starts_nothing(certify, tmp_path):
    lines = certify("--list", "--rulebook=hose-2012").output.splitlines()
    steps = {line.split()[1]: line for line in lines}
    assert "Not applicable" in steps["amend"]
    assert "Not applicable" not in steps["order_ato"]
    assert not any(tmp_path.iterdir())
