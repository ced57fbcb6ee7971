"""Advertisements over FIX: an IOI is checked, and passed on to its readers."""

from ....core import events
from ....rules.refusal import Code, Refusal
from ....rules.scale import optional_price
from ...sessions.protocols import Peer, Venue
from ...wire import tags as tag
from ...wire.compose import Group
from ...wire.message import Message
from ...wire.versions import IOI
from .. import dialect
from ..dispatch import BusinessReason, Desk, Dispatch, business_reject, on_behalf_of, send
from ..instructions import check_instructions
from ..isins import names_of
from . import deal_requests
from .deal_requests import IOI_ACTIONS, TARGET_FIRM, negotiates

_TRANS_TYPES = {action: code for code, action in IOI_ACTIONS.items()}
_REASONS = {
    Code.UNKNOWN_SYMBOL: BusinessReason.UNKNOWN_SECURITY,
    Code.UNKNOWN_DEAL: BusinessReason.UNKNOWN_ID,
}
_TOO_OLD = Refusal(Code.UNSUPPORTED_MESSAGE_TYPE, "advertisements need FIX 4.4 or later")


class AdvertisementDesk(Desk):
    def __init__(self, venue: Venue, dispatch: Dispatch) -> None:
        self._venue, self._out = venue, dispatch
        self.trading_requests = {IOI: self._request}
        self.events = {
            events.Advertised: self._advertised,
            events.AdvertisementRefused: self._refused,
        }

    def _request(self, peer: Peer, ioi: Message) -> None:
        if not negotiates(peer.profile):
            business_reject(peer, ioi, BusinessReason.UNSUPPORTED_MESSAGE_TYPE, _TOO_OLD)
            return
        used = self._venue.exchange.negotiation.advertisements.get(peer.profile.comp_id, {})
        if not (ioi.get(tag.POSS_RESEND) == "Y" and ioi[tag.IOI_ID] in used):
            command = deal_requests.advertisement(
                peer.profile, ioi, self._out.peers, self._venue.exchange
            )
            command.defect = command.defect or check_instructions(self._venue, peer, ioi)
            self._out.submit(ioi, command)

    def _advertised(self, event: events.Advertised) -> None:
        offer = event.advertisement
        security = self._venue.exchange.securities[offer.symbol]
        is_odd_lot = offer.quantity < security.rules.lot
        fields = {
            tag.IOI_ID: event.public_id,
            tag.IOI_TRANS_TYPE: _TRANS_TYPES[offer.action],
            tag.IOI_REF_ID: event.replaces_public_id or None,
            **names_of(security),
            tag.SIDE: dialect.SIDE_CODES[offer.side],
            # The standard allows a number here, but stock dictionaries take only the letters.
            tag.IOI_QTY: "S" if is_odd_lot else "L",
            tag.ORDER_QTY: offer.quantity or None,
            tag.PRICE: optional_price(offer.price or None, security.rules.scale),
            tag.TRANSACT_TIME: self._out.transact_time,
        }
        advertiser = on_behalf_of(offer.session)
        for name, peer in self._out.peers.items():
            if not negotiates(peer.profile):
                continue
            if name in offer.to:
                route = Group([{tag.ROUTING_TYPE: TARGET_FIRM, tag.ROUTING_ID: name}])
                send(peer, IOI, fields | {tag.NO_ROUTING_IDS: route}, advertiser)
            elif not offer.to and peer.logged_on and name != offer.session:
                send(peer, IOI, fields, advertiser)

    def _refused(self, event: events.AdvertisementRefused) -> None:
        peer, request = self._out.peers.get(event.session), self._out.request
        if peer is not None and request:
            reason = _REASONS.get(event.refusal.code, BusinessReason.OTHER)
            business_reject(peer, request, reason, event.refusal)
