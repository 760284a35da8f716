"""Turns away HTTPS on a port that serves plain HTTP. phyphox tries it first, as may a browser."""

import asyncio
from collections.abc import Callable
from typing import Any

from pdr_ros.core.base.types import Notice
from pdr_ros.phone.health import Health

_TLS_HANDSHAKE = b"\x16"
_TRIED = Notice(
    "https_attempt",
    "A client tried HTTPS, but this port serves HTTP. phyphox then tries HTTP by itself; in a "
    "browser, begin the link with http://.",
    "info",
)


class PlainPort(asyncio.Protocol):
    """Looks at a connection's first bytes, and then hands it to a protocol that ``http`` makes."""

    def __init__(self, http: Callable[[], asyncio.Protocol], health: Health) -> None:
        self._http, self._health = http, health

    def connection_made(self, transport: Any) -> None:
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        if data.startswith(_TLS_HANDSHAKE):
            self._health.report(_TRIED)
            self._transport.close()
            return
        protocol = self._http()
        self._transport.set_protocol(protocol)
        protocol.connection_made(self._transport)
        protocol.data_received(data)
