"""Sources that the bridge connects to, and reconnects to with back-off."""

import asyncio
import itertools
import os
from collections.abc import Awaitable, Callable
from typing import Any

import aiohttp
from yarl import URL

from pdr_ros.core.base.types import Notice
from pdr_ros.phone import limits
from pdr_ros.phone.batch import MalformedError
from pdr_ros.phone.intake import Intake
from pdr_ros.phone.options import Options, authority
from pdr_ros.phone.protocols import android
from pdr_ros.phone.protocols.phyphox import Experiment, UnsuitableExperimentError

_POLL_S = 0.1
_FIRST_RETRY_S, _LAST_RETRY_S = 0.25, 4.0
_HEARTBEAT_S = 8.0
# Some releases of aiohttp apply the read timeout to WebSockets too, so it outlasts a heartbeat.
_TIMEOUT = aiohttp.ClientTimeout(total=30.0, sock_connect=3.0, sock_read=1.5 * _HEARTBEAT_S)
_PAUSED = (
    "phyphox is not measuring. Press play. It stops when the screen locks, so for a pocket use "
    "Proximity lock in its settings."
)
_SENSOR_NOT_FOUND = 4001
# SensorServer refuses a whole request if the phone lacks one sensor, so ask for fewer in turn.
_SENSOR_SETS = [
    [android.ACCELEROMETER, *gyroscope, *magnetometer, *barometer]
    for gyroscope in ([android.GYROSCOPE], [])
    for magnetometer in ([android.MAGNETOMETER], [])
    for barometer in ([android.BAROMETER], [])
]


async def follow_phone(options: Options, intake: Intake) -> None:
    """Read from phyphox or SensorServer until cancelled."""
    trace = aiohttp.TraceConfig()
    trace.on_request_redirect.append(_refuse_redirect)
    async with aiohttp.ClientSession(timeout=_TIMEOUT, trace_configs=[trace]) as session:
        if options.source == "phyphox":
            link = _Link(options, intake, "Allow remote access in phyphox's menu")
            await link.keep(_Phyphox(session, intake, link.up).poll)
        else:
            link = _Link(options, intake, "Start the server in the SensorServer app")
            server, gps_link = _SensorServer(session, intake), _Link(options, intake, None)
            await asyncio.gather(
                link.keep(lambda place: server.read_sensors(place, link.up)),
                gps_link.keep(lambda place: server.read(place, [android.GPS], gps_link.up)),
            )


class _Link:
    """Retries for ever. Without ``advice`` the link is optional, and its failures go unreported."""

    def __init__(self, options: Options, intake: Intake, advice: str | None) -> None:
        self._places = [authority(options.host, port) for port in options.ports]
        self._health = intake.health
        self._advice = advice
        self._pause_s = _FIRST_RETRY_S
        self._worked = False

    def up(self) -> None:
        self._pause_s, self._worked = _FIRST_RETRY_S, True
        if self._advice:
            self._health.clear("connection")

    async def keep(self, attempt: Callable[[str], Awaitable[object]]) -> None:
        places = itertools.cycle(self._places)
        place = next(places)
        while True:
            self._worked = False
            try:
                await attempt(place)
                problem = self._lost("it closed the connection")
            except UnsuitableExperimentError as error:
                problem, self._worked = str(error), True
            except MalformedError as error:
                self._health.malformed(error)
                problem = self._lost("its answer is not the app's")
            except (aiohttp.ClientError, OSError, asyncio.TimeoutError) as error:
                # The error's own text may quote the other side.
                number = getattr(error, "errno", None) or 0
                problem = self._lost(os.strerror(number) if number > 0 else "no usable answer")
            if self._advice:
                self._health.report(Notice("connection", problem), lasting=True)
            place = place if self._worked else next(places)
            await asyncio.sleep(self._pause_s)
            self._pause_s = min(2 * self._pause_s, _LAST_RETRY_S)

    def _lost(self, cause: str) -> str:
        places = " or ".join(self._places)
        return f"No link to the phone at {places}: {cause}. {self._advice}, and check the address."


class _Phyphox:
    """The experiment and its cursors outlive a connection, so a drop-out loses nothing."""

    def __init__(
        self, session: aiohttp.ClientSession, intake: Intake, on_answer: Callable[[], None]
    ) -> None:
        self._session, self._intake, self._on_answer = session, intake, on_answer
        self._experiment: Experiment | None = None

    async def poll(self, place: str) -> None:
        health = self._intake.health
        while True:
            experiment = self._experiment
            if experiment is None or experiment.replaced:
                experiment = Experiment(await self._get(place, "config"), self._intake, experiment)
                self._experiment = experiment
            experiment.read_status(await self._get(place, f"get?{experiment.status_query()}"))
            if not experiment.replaced and self._intake.has_room():
                experiment.read_data(await self._get(place, f"get?{experiment.data_query()}"))
            self._on_answer()
            if experiment.measuring:
                health.clear("paused")
            else:
                health.report(Notice("paused", _PAUSED))
            await asyncio.sleep(_POLL_S)

    async def _get(self, place: str, path: str) -> bytes:
        async with self._session.get(URL(f"http://{place}/{path}", encoded=True)) as answer:
            answer.raise_for_status()
            body = await limits.read_at_most(answer.content, limits.MAX_BODY_BYTES)
        if body is None:
            self._experiment = None  # start again from the present
            raise MalformedError("an answer is too large")
        return body


class _SensorServer:
    def __init__(self, session: aiohttp.ClientSession, intake: Intake) -> None:
        self._session, self._intake = session, intake
        self._rate = limits.RateLimit(limits.READINGS_PER_S)

    async def read_sensors(self, place: str, on_message: Callable[[], None]) -> None:
        for types in _SENSOR_SETS:
            if await self.read(place, types, on_message) != _SENSOR_NOT_FOUND:
                return

    async def read(
        self, place: str, types: list[str], on_message: Callable[[], None]
    ) -> int | None:
        """Read until the connection ends, and return its close code."""
        url = URL(f"ws://{place}{android.sensor_server_path(types)}", encoded=True)
        implied_type = types[0] if len(types) == 1 else None
        async with self._session.ws_connect(
            url, heartbeat=_HEARTBEAT_S, max_msg_size=limits.MAX_READING_BYTES
        ) as socket:
            async for message in socket:
                if message.type is aiohttp.WSMsgType.ERROR:
                    if isinstance(message.data, aiohttp.WebSocketError):
                        raise MalformedError("a WebSocket message is broken or too large")
                    break
                if self._rate.allows(self._intake.health) and self._intake.has_room():
                    with self._intake.skipping_malformed():
                        if batch := android.parse_event(message.data, implied_type):
                            on_message()
                            self._intake.add(batch)
        return socket.close_code


async def _refuse_redirect(*_: Any) -> None:
    """The apps never redirect, and the bridge talks to no host but the one it was given."""
    raise MalformedError("the answer is a redirect")
