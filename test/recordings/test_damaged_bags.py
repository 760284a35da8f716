"""Seeded fuzzing of the bag containers and the message decoder."""

import os
import random
import re
import tracemalloc

import numpy as np
import pytest
from recordings.samples import assert_holds, load, table
from recordings.test_bags import START_S, Messages

from pdr_ros import PdrError
from pdr_ros.recordings.bags.messages import channels_of
from pdr_ros.recordings.bags.storage import Topic

ROWS = table(45)
ROUNDS = int(os.environ.get("PDR_FUZZ_ROUNDS", "24"))
MOST_BYTES = 32 << 20
# Lengths and counts are where damage turns into a hang or a huge allocation.
WORDS = [n.to_bytes(size, "little") for size in (4, 8) for n in (0, 1, 2**27, 2**31, 2**32 - 1)]
KINDS = [
    (1, None, None),
    (1, None, "BZ2"),
    (1, None, "LZ4"),
    (2, "MCAP", None),
    (2, "MCAP", "STORAGE"),
    (2, "MCAP", "MESSAGE"),
    (2, "SQLITE3", None),
]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def bag_bytes(folder, ros, storage, compression):
    m = Messages(ros).add_imu(rows=ROWS).add_mag(rows=ROWS)
    for row in ROWS[::10]:
        head = m.header(START_S + row[0])
        m.add("/air", row, m.make("sensor_msgs/FluidPressure", head, 99_000.0, 0.0))
        state = m.make("sensor_msgs/NavSatStatus", 0, 1)
        m.add("/gps", row, m.make("sensor_msgs/NavSatFix", head, state, 47, 8, 0, np.ones(9), 2))
    path = m.write(folder / "bag", storage, compression)
    return (path if ros == 1 else next(path.glob("bag.*"))).read_bytes()


def damaged(data, chance):
    data = bytearray(data)
    # A length is followed by what it measures, and as a rule ends in zero bytes.
    lengths = [found.start() for found in re.finditer(rb"(?s)[^\0].\0\0", data)]
    for _ in range(chance.randint(1, 4)):
        at = chance.choice(lengths) if chance.random() < 0.6 else chance.randrange(len(data))
        patch = chance.choice([*WORDS, b"\xff" * 8, chance.randbytes(chance.randint(1, 40))])
        data[at : at + chance.choice([len(patch)] * 8 + [0, 100])] = patch
    return bytes(data)


def read_or_refused(path):
    try:
        return load(path)
    except PdrError as error:
        assert str(error).startswith(str(path))
        return None


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_damage_gives_a_message_or_readings_in_bounded_memory(tmp_path, saved, kind):
    data, chance = bag_bytes(tmp_path, *kind), random.Random(17)
    assert_holds(load(saved(data)), ROWS)
    tracemalloc.start()
    try:
        for _ in range(ROUNDS):
            read_or_refused(saved(damaged(data, chance)))
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_cut_gives_a_message_or_what_precedes_it(tmp_path, saved, kind):
    data = bag_bytes(tmp_path, *kind)
    for size in random.Random(17).sample(range(len(data)), ROUNDS // 3):
        if loaded := read_or_refused(saved(data[:size])):
            np.testing.assert_array_equal(loaded.acc, ROWS[: len(loaded.t), 1:4])
            assert len(loaded.t) == len(ROWS) or loaded.notices


@pytest.mark.parametrize("ros", [1, 2])
@pytest.mark.parametrize("wrapped", [False, True])
def test_a_damaged_message_leaves_its_neighbours_whole(ros, wrapped):
    m, chance = Messages(ros), random.Random(17)
    message = m.imu(ROWS[0])
    message = m.make("own/Wrap", m.header(1), message) if wrapped else message
    kind, encoding = message.__msgtype__, ("ros1", "cdr")[ros - 1]
    data = bytes(getattr(m.store, f"serialize_{encoding}")(message, kind))
    definition = m.store.generate_msgdef(kind, ros_version=ros)[0]
    (channel,) = channels_of(Topic("/imu", kind, definition, encoding))
    for _ in range(5 * ROUNDS):
        bad = damaged(data, chance)[: chance.choice([None, chance.randrange(len(data))])]
        whole, _, values = channel.decode([bad, data])
        assert whole[-1] and values[-1, :3].tolist() == ROWS[0, 1:4].tolist()
