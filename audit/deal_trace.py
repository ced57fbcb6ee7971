"""One negotiated deal's life: FIX in, what the exchange did, FIX out."""

from pathlib import Path

from msgspec import Struct

from ..core.commands import Step
from ..core.events import Deal, DealEnded, DealExecuted, DealProposed, TradeChanged
from ..gateway.wire.fields import first_values
from ..journal.entries import Received, Sent
from ..journal.index.lookup import records_naming
from ..journal.reader import Item, items_of, tags_of
from ..journal.scanner import Progress
from .trace import Happening, event_happening, message_happening, spellings

_DEAL_ID, _MSG_TYPE = "818", "35"
_EVENTS = (DealProposed, DealExecuted, DealEnded, TradeChanged)


class DealTrace(Struct):
    deal: Deal  # as it last stood
    happenings: list[Happening] = []


def trace_deals(
    data: Path, wanted: str, session: str | None = None, progress: Progress | None = None
) -> list[DealTrace]:
    """Every deal with that id, or proposed under that TradeReportID."""
    names, lives = spellings(wanted), dict[str, DealTrace]()
    received: Item | None = None
    request: Item | None = None
    for item in items_of(records_naming(data, names, progress), tags_of(*_EVENTS)):
        entry = item.entry
        if type(entry) is Received:
            received = item if first_values(entry.raw).get(_MSG_TYPE) == "AE" else None
        elif type(entry) is Step:
            request, received = received if hasattr(entry.command, "report_id") else None, None
        elif isinstance(entry, _EVENTS) and entry.deal is not None:
            deal, parties = entry.deal, (entry.deal.buyer.session, entry.deal.seller.session)
            if names & {str(deal.deal_id), deal.report_id} and session in (None, *parties):
                life = lives.setdefault(str(deal.deal_id), DealTrace(deal))
                life.deal = deal
                life.happenings += [message_happening(request)] if request else []
                life.happenings.append(event_happening(item, deal.first_party.session, 0))
        elif type(entry) is Sent and (life := lives.get(first_values(entry.raw).get(_DEAL_ID, ""))):
            life.happenings.append(message_happening(item))
    return list(lives.values())
