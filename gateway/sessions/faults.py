"""The faults that a test can ask for, to see how a client copes. None changes what matched."""

from dataclasses import dataclass

FAULT_KINDS = (
    "disconnect",
    "skip_sequence",
    "duplicate",
    "corrupt_checksum",
    "delay",
    "silence",
    "split_writes",
    "resend_request",
)
LONGEST_FAULT_S = 3600


class FaultError(ValueError):
    """The fault cannot be injected; the message says why and what would be right."""


@dataclass(frozen=True)
class Fault:
    kind: str
    seconds: float = 1  # of real time, that a delay or a silence lasts

    def __post_init__(self) -> None:
        if self.kind not in FAULT_KINDS:
            kinds = ", ".join(FAULT_KINDS)
            raise FaultError(f"{str(self.kind)[:64]!r} is not a fault; choose from {kinds}")
        is_number = type(self.seconds) in (int, float)
        if self.kind in ("delay", "silence") and not (
            is_number and 0 < self.seconds <= LONGEST_FAULT_S
        ):
            raise FaultError(f"seconds must be a number above 0 and up to {LONGEST_FAULT_S}")
