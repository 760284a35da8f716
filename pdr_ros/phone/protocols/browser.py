"""The page's batches: numbered ``devicemotion`` events, as the browser gave them."""

import math

from pdr_ros.phone.batch import (
    Batch,
    MalformedError,
    as_fixes,
    as_id,
    as_list,
    as_number,
    as_object,
    as_sample,
    as_time,
)
from pdr_ros.phone.intake import Intake


class BrowserReceiver:
    """Takes each sample once, however often the page resends it."""

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._received = 0

    def receive(self, content: object) -> None:
        message = as_object(content, "the batch")
        device, session = (as_id(message.get(key), f"the {key}") for key in ("device", "session"))
        first = int(as_number(message.get("first"), "the sample number", 2**53))
        rows = as_list(message.get("samples"), "the samples")
        fixes = as_list(message.get("fixes", []), "the fixes")
        batch = Batch(latest=as_time(message.get("latest")) / 1e3)
        if self._intake.seat.claim(device, session):
            self._intake.restart()
            self._received = first
        fresh = rows[max(self._received - first, 0) :]
        self._received = max(self._received, first + len(rows))
        sign = -1.0 if message.get("ios") is True else 1.0
        for row in fresh:
            with self._intake.skipping_malformed():
                _add_event(batch, row, sign)
        for fix in fixes:
            with self._intake.skipping_malformed():
                fields = as_object(fix, "a fix")
                place = (fields.get(k) for k in ("latitude", "longitude", "accuracy", "altitude"))
                batch.fixes += as_fixes(as_time(fields.get("time")) / 1e3, *place)
        self._intake.add(batch)


def _add_event(batch: Batch, row: object, sign: float) -> None:
    """A row is milliseconds, acceleration with gravity, and alpha, beta, gamma (x, y, z) in °/s."""
    if not isinstance(row, list) or len(row) not in (4, 7):
        raise MalformedError("a motion event does not have 4 or 7 numbers")
    t = as_time(row[0]) / 1e3
    acc = as_sample(t, row[1:4], sign)
    if len(row) == 7:
        batch.gyr.append(as_sample(t, row[4:], math.pi / 180))
    batch.acc.append(acc)
