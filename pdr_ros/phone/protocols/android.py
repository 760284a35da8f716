"""SensorServer and SensaGram: one Android sensor event or location per JSON message."""

import json
import math
from urllib.parse import quote

from pdr_ros.phone.batch import (
    Batch,
    as_fixes,
    as_id,
    as_list,
    as_object,
    as_pressure,
    as_sample,
    as_time,
    load_json,
)

ACCELEROMETER = "android.sensor.accelerometer"
GYROSCOPE = "android.sensor.gyroscope"
MAGNETOMETER = "android.sensor.magnetic_field"
BAROMETER = "android.sensor.pressure"
GPS = "android.gps"


def sensor_server_path(types: list[str]) -> str:
    """Where SensorServer streams these sensors."""
    if types == [GPS]:
        return "/gps"
    if len(types) == 1:
        return f"/sensor/connect?type={types[0]}"
    return f"/sensors/connect?types={quote(json.dumps(types, separators=(',', ':')))}"


def parse_event(text: str | bytes, implied_type: str | None = None) -> Batch | None:
    """One message, or None for a sensor that is of no use here."""
    event = as_object(load_json(text), "the message")
    kind = as_id(event.get("type", implied_type), "the sensor type")
    if kind == GPS:
        # Android before 8 does not time a fix on the sensors' clock.
        since_boot = event.get("elapsedRealtimeNanos")
        t = math.nan if since_boot is None else as_time(since_boot) / 1e9
        fields = (event.get(key) for key in ("latitude", "longitude", "accuracy", "altitude"))
        return Batch(fixes=as_fixes(t, *fields))
    if kind == BAROMETER:
        value = next(iter(as_list(event.get("values"), "a reading")), None)
        return Batch(pressure=[as_pressure(as_time(event.get("timestamp")) / 1e9, value)])
    batch = Batch()
    channel = {ACCELEROMETER: batch.acc, GYROSCOPE: batch.gyr, MAGNETOMETER: batch.mag}.get(kind)
    if channel is None:
        return None
    channel.append(as_sample(as_time(event.get("timestamp")) / 1e9, event.get("values")))
    return batch
