"""The routes under /export, which hand out the kept walk."""

import asyncio
import tempfile
import time
from pathlib import Path
from typing import BinaryIO

from aiohttp import web

from pdr_ros.errors import PdrError
from pdr_ros.phone import limits
from pdr_ros.phone.walk.files import WRITERS, NothingToExportError, write_file
from pdr_ros.phone.walk.logbook import Logbook

_TYPES = {".csv": "text/csv; charset=utf-8", ".gpx": "application/gpx+xml"}
_CHUNK_BYTES = 2**18
_STALLED_S = 30.0


class Downloads:
    """Files are made one at a time on another thread, so that the walk goes on meanwhile."""

    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        self._turn = asyncio.Lock()
        self._under_way = 0

    async def serve(self, request: web.Request) -> web.StreamResponse:
        name, walk = request.match_info["name"], request.query.get("walk", "")
        if name not in WRITERS or walk not in ("", "last"):
            text = (
                f"Ask for one of {', '.join(WRITERS)}; add walk=last for the walk before a reset."
            )
            return web.Response(status=404, text=text)
        if self._under_way >= limits.MAX_DOWNLOADS:
            return limits.slow_down()
        self._under_way += 1
        try:
            async with self._turn:
                file = await asyncio.to_thread(self._make, name, walk == "last")
            with file:
                return await _send(request, file, name)
        except NothingToExportError as error:
            return web.Response(status=409, text=str(error))
        except (PdrError, OSError) as error:
            return web.Response(status=507, text=f"The bridge cannot make the file: {error}")
        finally:
            self._under_way -= 1

    def _make(self, name: str, before_reset: bool) -> BinaryIO:
        """The folder is its owner's alone, and is gone before the file is sent."""
        with tempfile.TemporaryDirectory(prefix="pdr-walk-") as folder:
            path = Path(folder, name)
            write_file(path, self._logbook, before_reset)
            return path.open("rb")


async def _send(request: web.Request, file: BinaryIO, name: str) -> web.StreamResponse:
    saved_as = time.strftime(f"walk-%Y%m%d-%H%M%S-{name}")
    response = web.StreamResponse(
        headers={
            "Content-Type": _TYPES[Path(name).suffix],
            "Content-Disposition": f'attachment; filename="{saved_as}"',
        }
    )
    response.content_length = file.seek(0, 2)
    file.seek(0)
    try:
        await response.prepare(request)
        while request.method == "GET" and (chunk := file.read(_CHUNK_BYTES)):
            await asyncio.wait_for(response.write(chunk), _STALLED_S)
    except (ConnectionError, asyncio.TimeoutError):  # the phone has left
        if request.transport:
            request.transport.abort()
    return response
