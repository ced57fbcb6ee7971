"""One line of a scenario, as words that are taken in turn."""

import re
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from ...config.errors import ConfigError, suggest
from ...gateway.wire.message import to_wire
from ...journal.text import printable, readable
from ..requests import read_number

ARROW, COMMA = "->", ","
_QUOTED = r'["“”](?:[^"“”\\]|\\.)*["“”]'
# A comma inside a word is part of it, as in 25,000.
_WORD = re.compile(rf'\s*(#.*|->|→|,|(?:{_QUOTED}|(?!->)[^\s"“”,→]|,(?=[0-9]{{3}}\b))+)')
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|.)")
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:/-]*")


class ScenarioError(ConfigError):
    """A scenario is malformed. The message has its file, line and cause."""


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}:{self.number}"

    def fail(self, cause: str) -> NoReturn:
        shown = self.text if len(self.text) <= 200 else f"{self.text[:200]}..."
        raise ScenarioError(
            f"{self.path}: line {self.number}: {printable(cause[:600])}\n    {printable(shown)}"
        ) from None


@dataclass(frozen=True)
class Value:
    """What follows `=`. In quotes, no word has a special meaning."""

    text: str
    quoted: bool = False


class Words:
    def __init__(self, line: Line) -> None:
        self.line = line
        self._at = 0

    @property
    def next(self) -> str:
        """The next word as it is written, without taking it; empty at the end of the line."""
        found = _WORD.match(self.line.text, self._at)
        if found is None and self.line.text[self._at :].strip():
            self.line.fail('a quotation mark is not closed; end the text with "')
        word = found[1] if found else ""
        return "" if word.startswith("#") else ARROW if word == "→" else word

    @property
    def second(self) -> str:
        """The word after the next."""
        ahead = copy(self)
        if ahead.next:
            ahead._advance()
        return ahead.next

    @property
    def at_end(self) -> bool:
        """Of the line, or of one of its clauses."""
        return self.next in ("", ARROW, COMMA)

    def take(self, what: str) -> str:
        word = self.next
        if self.at_end or "=" in re.sub(_QUOTED, "", word):
            self._fail_for_want_of(what)
        self._advance()
        return _unquoted(word)

    def skip(self, *choices: str) -> bool:
        """Take the next word if it is one of these."""
        found = self.next.lower() in choices
        if found:
            self._advance()
        return found

    def choose(self, what: str, choices: Collection[str]) -> str:
        word = self.take(f"{what} ({', '.join(choices)})")
        for choice in choices:
            if choice.lower() == word.lower():
                return choice
        self.line.fail(f"{word!r} is not {what}; {suggest(word, choices)}")

    def need(self, word: str) -> None:
        if not self.skip(word):
            self._fail_for_want_of(f"the word {word!r}")

    def number(self, what: str) -> str:
        word = self.take(what)
        return read_number(word) or self.line.fail(f"{word!r} is not {what}; write it like 25000")

    def pairs(self) -> list[tuple[str, Value]]:
        """All the `name=value` words that come next."""
        found: list[tuple[str, Value]] = []
        while pair := re.fullmatch(r'([^="“”]+)=(.*)', self.next):
            self._advance()
            found.append((pair[1], Value(_unquoted(pair[2]), bool(re.search(_QUOTED, pair[2])))))
        return found

    def options(self, known: Collection[str]) -> dict[str, str]:
        found = {name.lower(): value.text for name, value in self.pairs()}
        for name in found:
            if name not in known:
                self.line.fail(f"there is no {name}= here; {suggest(name, known)}")
        return found

    def rest(self) -> str:
        """The remainder of the line, untouched."""
        rest, self._at = self.line.text[self._at :], len(self.line.text)
        return rest.strip()

    def end(self) -> None:
        if self.next:
            self.line.fail(f"{self.next!r} is not understood here; remove it, or put # before it")

    def _advance(self) -> None:
        found = _WORD.match(self.line.text, self._at)
        assert found is not None
        self._at = found.end()

    def _fail_for_want_of(self, what: str) -> NoReturn:
        self.line.fail(
            f"expected {what}, but " + (f"found {self.next!r}" if self.next else "the line ends")
        )


def quote(wire: str) -> str:
    """The word that reads back as these bytes."""
    if _PLAIN.fullmatch(wire) and not wire.lower().startswith(("absent", "now")):
        return wire
    text = readable(wire)
    is_text = to_wire(text) == wire and text.isprintable() and not {"“", "”"} & set(text)
    text = (text if is_text else wire).replace("\\", "\\\\").replace('"', '\\"')
    return (
        '"' + "".join(c if is_text or " " <= c <= "~" else f"\\x{ord(c):02x}" for c in text) + '"'
    )


def _unquoted(word: str) -> str:
    """A byte that `\\xNN` gives above 127 is held as a lone surrogate until it is sent."""

    def unescape(found: re.Match[str]) -> str:
        if len(found[1]) == 1:
            return found[1]
        return bytes([int(found[1][1:], 16)]).decode("ascii", "surrogateescape")

    return re.sub(_QUOTED, lambda found: _ESCAPE.sub(unescape, found[0][1:-1]), word)
