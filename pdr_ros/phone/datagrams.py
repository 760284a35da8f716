"""SensaGram's UDP stream. It cannot carry the token, so the first sender is the only one."""

import asyncio
from typing import Any

from pdr_ros.phone import limits
from pdr_ros.phone.batch import MalformedError, RefusedError
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.protocols.android import parse_event


class SensaGramReceiver(asyncio.DatagramProtocol):
    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._rate = limits.RateLimit(limits.READINGS_PER_S)

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        intake = self._intake
        try:
            if len(data) > limits.MAX_READING_BYTES:
                raise MalformedError("a datagram is too large")
            # The app takes a new port each time it starts.
            if batch := parse_event(data):
                if intake.seat.claim(addr[0], str(addr[1]), after_silence=True):
                    intake.restart()
                if self._rate.allows(intake.health) and intake.has_room():
                    intake.add(batch)
        except MalformedError as error:
            intake.health.malformed(error)
        except RefusedError as error:
            intake.health.count("refused", str(error))
