"""Each step's verdict, and what the client is told along the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from .transcript import Item


class Verdict(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_ATTEMPTED = "not attempted"
    NOT_APPLICABLE = "not applicable"


class FailedError(Exception):
    """The client got the step wrong. The message says how, and what would be right."""


class NotAttemptedError(Exception):
    """The client gave the step nothing to judge."""


@dataclass
class Mark:
    """A step stands as not attempted until it has earned something else."""

    number: int
    name: str
    title: str
    requirement: str
    verdict: Verdict = Verdict.NOT_ATTEMPTED
    finding: str = ""
    mistakes: list[str] = field(default_factory=list[str])  # of attempts that were asked again
    phase: str = ""
    seconds: float = 0
    evidence: list[Item] = field(default_factory=list[Item])


@dataclass(frozen=True)
class Instruction:
    """One thing to do, for a person and for a program."""

    sentence: str
    terms: Mapping[str, object] = field(default_factory=lambda: {"action": "wait"})
    fields: str = ""  # how it is written in FIX
    again: str = ""  # why it is being asked again


class Audience(Protocol):
    """Whoever follows the examination as it goes."""

    def began(self, mark: Mark) -> None: ...
    def instructed(self, instruction: Instruction) -> None: ...
    def noticed(self, text: str) -> None: ...
    def ended(self, mark: Mark) -> None: ...
