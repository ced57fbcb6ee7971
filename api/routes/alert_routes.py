"""The route that lists a viewed journal's alerts."""

import asyncio
import threading
from itertools import islice
from pathlib import Path
from typing import TypedDict

from aiohttp import web

from ...audit.desk.alerting import find_alerts
from ...audit.desk.database import Database, NotInstalledError, QueryError, opened
from ...audit.filters import Filter
from ...rules.times import format_time
from ..json_api import ApiError

MOST_ALERTS = 1000
MOST_ORDERS = 100


class AlertAnswer(TypedDict):
    kind: str
    time: str
    symbol: str
    account: str
    order_ids: list[int]
    text: str


class Alerts(TypedDict):
    total: int
    alerts: list[AlertAnswer]


class AlertsRoute:
    """They are found once, in a thread, when first asked for. A failure is tried again."""

    def __init__(self, data: Path, last_record: int) -> None:
        self._data, self._where = data, Filter(last_record=last_record)
        self._finding: asyncio.Future[Alerts] | None = None
        self._database: Database | None = None
        self._stopping = threading.Event()

    async def alerts(self, _: web.Request) -> Alerts:
        """The journal's first 1,000 alerts. Each is a reason to look, not a finding."""
        if self._finding is None or (self._finding.done() and self._finding.exception()):
            self._finding = asyncio.ensure_future(asyncio.to_thread(self._find))
        try:
            return await asyncio.shield(self._finding)
        except QueryError as error:
            raise ApiError(501 if type(error) is NotInstalledError else 503, str(error)) from None

    async def close(self, _: web.Application) -> None:
        self._stopping.set()
        while self._finding and not self._finding.done():
            if database := self._database:
                database.interrupt()
            await asyncio.wait([self._finding], timeout=0.1)

    def _find(self) -> Alerts:
        with opened(self._data, self._where, self._check_stopping) as self._database:
            found = find_alerts(self._database)
            first: list[AlertAnswer] = [
                {
                    "kind": alert.kind,
                    "time": format_time(alert.time_ns),
                    "symbol": alert.symbol,
                    "account": alert.account,
                    "order_ids": alert.order_ids[:MOST_ORDERS],
                    "text": alert.text,
                }
                for alert in islice(found, MOST_ALERTS)
            ]
            return {"total": len(first) + sum(1 for _ in found), "alerts": first}

    def _check_stopping(self, _: int) -> None:
        if self._stopping.is_set():
            raise QueryError("vnxsim is stopping")
