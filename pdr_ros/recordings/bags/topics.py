"""Chooses the topic of each of a bag's sensors by its type."""

from copy import copy
from difflib import SequenceMatcher
from itertools import islice

import numpy as np

from pdr_ros.core.base.config import suggestion
from pdr_ros.core.base.types import Array
from pdr_ros.errors import RecordingError
from pdr_ros.recordings.bags.definitions import file_name, lacks_definition, with_definitions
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
from pdr_ros.recordings.bags.storage import Topic
from pdr_ros.recordings.options import ReadingOptions
from pdr_ros.recordings.recording import Log

_PEEKED_MESSAGES = 50


def choose(bag: BagFiles, options: ReadingOptions, log: Log) -> dict[str, Channel]:
    """The channel for acc, and for each of gyr, mag, pressure and fix that the bag has."""
    topics, faults = with_definitions(bag.topics, options.msg)
    channels = []
    for topic in topics:
        try:
            channels += channels_of(topic)
        except RecordingError as error:  # which matters only if no other topic will do
            faults.append(str(error))

    def of(kind: str, fallback: str = "", word: str = "") -> list[Channel]:
        found = [channel for channel in channels if channel.type == kind]
        return found + [c for c in channels if c.type == fallback and word in c.name.lower()]

    imus = of(IMU) + of(ACCEL, VECTOR, "acc")
    asked = [topic for topic in topics if topic.name.strip("/") == options.imu_topic.strip("/")]
    if not imus or any(map(lacks_definition, asked)):
        raise RecordingError(faults[0] if faults else _why_no_imu(asked or topics, options))
    imus = named(imus, options.imu_topic, "--imu-topic")
    for fault in faults:
        log.add("topic_unread", fault, "info", key=fault)
    first = {imu: _peek(bag, imu) for imu in imus}
    filled = {imu: _filled(imu, first[imu]) for imu in imus}
    live = {imu: _live(filled[imu]) for imu in imus}
    imus.sort(key=lambda c: ("acc" not in live[c], -len(live[c]), "raw" not in c.name))
    imu = imus[0]
    take_turns = imu.type == IMU and _take_turns(filled[imu])
    _choose_frame(bag, imu, first[imu], options, Log() if take_turns else log)
    chosen = {"acc": imu, "gyr": imu} if imu.type == IMU else {"acc": imu}
    if take_turns:
        chosen["gyr"] = copy(imu)
    if "gyr" not in live[imu]:  # some drivers publish the two sensors apart
        gyros = [c for c in of(IMU) if c is not imu and _live(_filled(c, _peek(bag, c))) == {"gyr"}]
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
        found = _nearest(named(found, name, f"--{kind}-topic"), imu)
        if len(found) > 1:
            found.sort(key=lambda channel: not any(bag.messages([channel.topic.name])))
        if found:
            chosen[kind] = found[0]
            _mention(found, f"--{kind}-topic", log)
    return chosen


def _why_no_imu(topics: list[Topic], options: ReadingOptions) -> str:
    listing = ", ".join(f"{topic.name} ({topic.type})" for topic in topics[:30]) or "none"
    undefined = [topic for topic in topics if lacks_definition(topic)]
    undefined.sort(key=lambda topic: "imu" not in f"{topic.name} {topic.type}".lower())
    if not undefined:
        return f"the bag has no {IMU} topic; record one. Its topics: {listing}"
    kind = undefined[0].type
    where = "neither the bag nor --msg holds" if options.msg else "the bag does not hold"
    return (
        f"{where} the definition of {kind}, which may wrap a {IMU}; give its file with "
        f"--msg {file_name(kind)}. The bag's topics: {listing}"
    )


def _choose_frame(
    bag: BagFiles, imu: Channel, first: list[bytes], options: ReadingOptions, log: Log
) -> None:
    """Two devices may publish on one topic."""
    frames = [imu.frame_of(data) for data in first]
    names = list(dict.fromkeys(frames))
    if choice := options.row_choice():
        if choice[0] != "frame_id":
            raise RecordingError(f"in a bag, --rows takes frame_id=NAME, not {options.rows!r}")
        if not any(imu.frame_of(m[2]) == choice[1] for m in bag.messages([imu.topic.name])):
            raise RecordingError(
                f"no message on {imu.name} is in the frame {choice[1]!r}; "
                f"give --rows one of {', '.join(names)}"
            )
        imu.frame = choice[1]
    elif 1 < len(names) < len(frames) / 2:
        message = (
            f"{imu.name} mixes the frames {', '.join(names)}; if they are different devices, "
            f"the track is wrong until one is chosen, as in --rows frame_id={names[0]}"
        )
        log.add("several_frames", message)


def named(channels: list[Channel], name: str, option: str) -> list[Channel]:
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


def _peek(bag: BagFiles, channel: Channel) -> list[bytes]:
    return [data for _, _, data in islice(bag.messages([channel.topic.name]), _PEEKED_MESSAGES)]


def _filled(channel: Channel, first: list[bytes]) -> dict[str, Array]:
    """Which of the first messages fill acc, and which gyr."""
    values = channel.decode(first)[2]
    return {
        kind: np.nan_to_num(part[:, :3]).any(axis=1) & (part[:, 3:] != -1).all(axis=1)
        for kind, part in (("acc", values[:, :4]), ("gyr", values[:, 4:]))
    }


def _live(filled: dict[str, Array]) -> set[str]:
    return {kind for kind, messages in filled.items() if messages.any()}


def _take_turns(filled: dict[str, Array]) -> bool:
    """Whether each message holds one of the two sensors, as some drivers send them."""
    acc, gyr = filled.values()
    return bool(acc.any() and gyr.any() and not (acc & gyr).any())
