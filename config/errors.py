"""The error that any user's file can raise."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from ..rules.refusal import quoted
from .market_names import MARKETS

_LONGEST_WORD = 48
_MOST_FAULTS_SHOWN = 200
_MARKET_OF = {other.lower(): name.lower() for name, others in MARKETS.items() for other in others}


class ConfigError(Exception):
    """A file is wrong. The message names the file, the place, the cause and the cure."""


def all_faults(source: object, faults: Sequence[str]) -> ConfigError:
    """One error with a line for each of a file's faults."""
    return ConfigError(fault_lines(source, [f"{source}: {fault}" for fault in faults]))


def fault_lines(source: object, faults: Sequence[str]) -> str:
    """Faults that each name their file, one to a line, and no more than can be read."""
    lines = list(faults[:_MOST_FAULTS_SHOWN])
    if len(faults) > len(lines):
        lines.append(f"{source}: and {len(faults) - len(lines):,} more faults")
    return "\n".join(lines)


def shown(value: object) -> str:
    """A user's text in quotes: short, and with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in quoted(str(value)))


def some(names: Sequence[str], most: int = 10) -> str:
    """The first few, and a count of the rest."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the nearest known one, or else all of them."""
    choices = {choice.lower(): choice for choice in known}
    word = word[:_LONGEST_WORD].lower()
    # HSX is spelt more like HNX, but it is HOSE, and so hsx-2025 is hose-2025.
    first = word.partition("-")[0]
    if (market := _MARKET_OF.get(first)) and any(each.startswith(market) for each in choices):
        word = word.replace(first, market, 1)
    nearest = get_close_matches(word, choices, n=1)
    if nearest:
        return f"did you mean {choices[nearest[0]]}?"
    return f"choose from {', '.join(choices.values())}"
