"""A running exchange as the source of what is shown."""

import msgspec
from aiohttp import web

from ..server.runtime import Server
from .exchange_view import ExchangeView, Moment
from .following import Follower
from .json_api import ApiError

SERVER = web.AppKey("server", Server)


class Live:
    def __init__(self, server: Server) -> None:
        self._server, self.data = server, server.data
        self._follower = Follower(server.sequencer)

    async def view(self, moment: Moment) -> ExchangeView:
        if moment.at is not None or moment.step is not None:
            raise ApiError(400, "a running exchange shows the present; use `vnxsim view DIR`")
        if self._follower.sequencer is not self._server.sequencer:  # it has been reset
            stale, self._follower = self._follower, Follower(self._server.sequencer)
            await stale.close()
        server, sequencer = self._server, self._server.sequencer
        return ExchangeView(
            sequencer.exchange,
            sequencer.time_ns,
            sequencer.clock.speed,
            msgspec.to_builtins(server.sessions()),
            self._follower.history,
            illustrative=not server.configuration.settings.exchange.instruments,
            bots=sequencer.agent is not None,
        )

    def want_history(self) -> bool:
        return self._follower.want()

    async def close(self) -> None:
        await self._follower.close()
