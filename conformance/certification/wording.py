"""The transcript and the result as people read them."""

from ...gateway.wire import tags as tag
from ...gateway.wire.dictionary import Dictionary
from ...journal.text import printable, readable_message
from ...rules.times import to_datetime
from ..vocabulary import plain
from .examination import Result
from .transcript import Happened, Item, Said
from .verdicts import Mark, Verdict

# A client can send without end, and the journal has it all.
MOST_SHOWN = 200
_TELLING_TAGS = {
    "8": (tag.EXEC_TYPE,),
    "D": (tag.SIDE, tag.ORD_TYPE),
    "AE": (tag.TRADE_REPORT_TYPE,),
    "AR": (tag.TRD_RPT_STATUS,),
}


def clock_time(item: Item) -> str:
    return to_datetime(item.wall_ns).time().isoformat("milliseconds")


def shown_evidence(mark: Mark) -> tuple[list[Said | Happened], int]:
    """What a report shows, and how many more it leaves to the journal."""
    items = [item for item in mark.evidence if isinstance(item, Said | Happened)]
    return items[:MOST_SHOWN], max(len(items) - MOST_SHOWN, 0)


def message_name(said: Said, dictionary: Dictionary) -> str:
    return dictionary.message_name(said.type) or "Unknown message"


def message_gist(said: Said, dictionary: Dictionary) -> str:
    words: list[str] = []
    for number in _TELLING_TAGS.get(said.type, ()):
        spec = dictionary.fields.get(number)
        if spec and (name := spec.values.get(said[number])):
            words.append(name.lower().replace("_", " "))
    words += ["PossDup"] * said.is_duplicate + ["not delivered"] * (not said.delivered)
    return ", ".join(words)


def evidence_text(mark: Mark) -> str:
    items, more = shown_evidence(mark)
    lines = [f"{clock_time(item)} {_line(item)}" for item in items]
    return "\n".join([*lines, *[f"... and {more} more, in the journal"] * bool(more)])


def _line(item: Said | Happened) -> str:
    if isinstance(item, Happened):
        return f"{item.kind}: {plain(item.text)}"
    sender = "client" if item.by_client else "exchange" + " (not delivered)" * (not item.delivered)
    return f"{sender}: {printable(readable_message(item.raw.encode('latin-1')))}"


def tally(result: Result) -> str:
    return ", ".join(f"{result.counts[each]} {each}" for each in Verdict if result.counts[each])
