"""Chooses the topic of each of a bag's sensors by its type."""

from difflib import SequenceMatcher
from itertools import islice

import numpy as np

from pdr_ros.core.base.config import suggestion
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.bags.files import BagFiles
from pdr_ros.recordings.bags.messages import (
    ACCEL,
    FIX,
    IMU,
    MAG,
    PRESSURE,
    TWIST,
    VECTOR,
    Channel,
    channels_of,
)
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Log

_PEEKED_MESSAGES = 50


def choose(bag: BagFiles, options: ReadingOptions, log: Log) -> dict[str, Channel]:
    """The channel for acc, and for each of gyr, mag, pressure and fix that the bag has."""
    topics = bag.topics()
    channels = [channel for topic in topics for channel in channels_of(topic)]

    def of(kind: str, fallback: str = "", word: str = "") -> list[Channel]:
        found = [channel for channel in channels if channel.type == kind]
        return found + [c for c in channels if c.type == fallback and word in c.name.lower()]

    imus = _named(of(IMU) + of(ACCEL, VECTOR, "acc"), options.imu_topic, "--imu-topic")
    if not imus:
        listing = ", ".join(f"{topic.name} ({topic.type})" for topic in topics[:30]) or "none"
        raise RecordingError(f"the bag has no {IMU} topic; record one. Its topics: {listing}")
    live = {imu: _live(bag, imu) for imu in imus}
    imus.sort(key=lambda c: ("acc" not in live[c], -len(live[c]), "raw" not in c.name))
    imu = imus[0]
    chosen = {"acc": imu, "gyr": imu} if imu.type == IMU else {"acc": imu}
    if "gyr" not in live[imu]:  # some drivers publish the two sensors apart
        gyros = [c for c in of(IMU) if c is not imu and _live(bag, c) == {"gyr"}]
        gyros += [c for c in of(TWIST, VECTOR) if "gyr" in c.name.lower()]
        if gyros:
            chosen["gyr"] = _nearest(gyros, imu)[0]
    _mention([imu] + [c for c in imus if c not in chosen.values()], "--imu-topic", log)
    barometers = [c for c in of(PRESSURE) if options.pressure_topic or "diff" not in c.name]
    for kind, found, name in (
        ("mag", of(MAG, VECTOR, "mag"), options.mag_topic),
        ("pressure", barometers, options.pressure_topic),
        ("fix", of(FIX), options.fix_topic),
    ):
        found = _nearest(_named(found, name, f"--{kind}-topic"), imu)
        if len(found) > 1:
            found.sort(key=lambda channel: not any(bag.messages([channel.topic.name])))
        if found:
            chosen[kind] = found[0]
            _mention(found, f"--{kind}-topic", log)
    return chosen


def _named(channels: list[Channel], name: str, option: str) -> list[Channel]:
    if not name:
        return channels
    bare = name.strip("/")
    found = [c for c in channels if bare in (c.name.strip("/"), c.topic.name.strip("/"))]
    if not found:
        names = [channel.name for channel in channels]
        raise RecordingError(
            f"{option} {name} is not among the bag's topics of that type "
            f"({', '.join(names) or 'none'}){suggestion(name, names)}"
        )
    return found


def _nearest(channels: list[Channel], imu: Channel) -> list[Channel]:
    """Those that are named most like the IMU first, as topics of one device are."""
    return sorted(channels, key=lambda c: -SequenceMatcher(None, c.name, imu.name).ratio())


def _mention(channels: list[Channel], option: str, log: Log) -> None:
    if len(channels) > 1:
        others = ", ".join(channel.name for channel in channels[1:])
        message = f"read {channels[0].name}, not {others}; {option} chooses another"
        log.add("several_topics", message, key=option)


def _live(bag: BagFiles, channel: Channel) -> set[str]:
    """Which of acc and gyr the first messages fill."""
    first = islice(bag.messages([channel.topic.name]), _PEEKED_MESSAGES)
    values = channel.decode([data for _, _, data in first])[2]
    live = set()
    for kind, part in (("acc", values[:, :4]), ("gyr", values[:, 4:])):
        filled = np.nan_to_num(part[:, :3]).any(axis=1)
        if (filled & (part[:, 3:] != -1).all(axis=1)).any():
            live.add(kind)
    return live
