"""Bags that rosbags writes, in every container, read back through ours."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from recordings.samples import assert_holds, load, table
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pdr_ros import PdrError, open_recording

ROWS = table(300)
START_S = 1_700_000_000
STORES = {1: get_typestore(Stores.ROS1_NOETIC), 2: get_typestore(Stores.ROS2_JAZZY)}
for each in STORES.values():
    each.register(get_types_from_msg("std_msgs/Header header\nsensor_msgs/Imu imu", "own/msg/Wrap"))


class Messages:
    """Collects (topic, bag time, message) for one version of ROS."""

    def __init__(self, ros=2):
        self.ros, self.store, self.all = ros, STORES[ros], []

    def make(self, kind, *fields):
        return self.store.types[kind.replace("/", "/msg/")](*fields)

    def header(self, t, frame="imu"):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(t * 1e6) * 1000, 10**9))
        return self.make("std_msgs/Header", *[0] * (self.ros == 1), stamp, frame)

    def imu(self, row, start_s=START_S, frame="imu", acc_var=0.0, gyr_var=0.0):
        return self.make(
            "sensor_msgs/Imu",
            self.header(start_s and start_s + row[0], frame),
            *(self.make("geometry_msgs/Quaternion", 0, 0, 0, 1), np.zeros(9)),
            *(self.make("geometry_msgs/Vector3", *row[4:7]), np.full(9, gyr_var)),
            *(self.make("geometry_msgs/Vector3", *row[1:4]), np.full(9, acc_var)),
        )

    def add(self, topic, row, message):
        self.all.append((topic, START_S * 10**9 + round((row[0] + 0.003) * 1e9), message))

    def add_imu(self, topic="/imu", rows=ROWS, **options):
        for row in rows:
            self.add(topic, row, self.imu(row, **options))
        return self

    def add_mag(self, topic="/mag", rows=ROWS, start_s=START_S):
        for row in rows:
            head = self.header(start_s and start_s + row[0])
            field = self.make("geometry_msgs/Vector3", *row[7:] / 1e6)
            self.add(topic, row, self.make("sensor_msgs/MagneticField", head, field, np.zeros(9)))
        return self

    def write(self, path, storage="SQLITE3", compression=None, by_time=True, **serialising):
        if self.ros == 1:
            writer, serialise = rosbag1.Writer(path), self.store.serialize_ros1
            writer.chunk_threshold = 20_000
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            plugin = rosbag2.StoragePlugin[storage]
            writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
            serialise = self.store.serialize_cdr
            if compression:
                mode = rosbag2.CompressionMode[compression]
                writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        with writer:
            links = {}
            for topic, time, message in sorted(self.all, key=lambda item: item[1] * by_time):
                kind = message.__msgtype__
                if topic not in links:
                    links[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(links[topic], time, serialise(message, kind, **serialising))
        return path


@pytest.mark.parametrize(
    ("ros", "storage", "compression"),
    [
        *[(1, None, compression) for compression in (None, "BZ2", "LZ4")],
        *[(2, "SQLITE3", compression) for compression in (None, "FILE", "MESSAGE")],
        *[(2, "MCAP", compression) for compression in (None, "FILE", "MESSAGE", "STORAGE")],
    ],
)
def test_every_container_and_compression(tmp_path, ros, storage, compression):
    path = Messages(ros).add_imu().add_mag().write(tmp_path / "bag", storage, compression)
    loaded = load(path)
    assert_holds(loaded, ROWS)
    assert loaded.t[0] == START_S and loaded.notices == {}
    if ros == 2:
        (path / "metadata.yaml").unlink()
        assert_holds(load(path), ROWS)
        assert_holds(load(next(path.iterdir()).rename(tmp_path / "odd name?#")), ROWS)


@pytest.mark.parametrize("ros", [1, 2])
def test_a_bag_written_one_topic_after_another_comes_in_time_order(tmp_path, monkeypatch, ros):
    monkeypatch.setattr("pdr_ros.recordings.formats.bag.STRETCH_ROWS", 100)
    path = Messages(ros).add_imu().add_mag().write(tmp_path / "bag", "MCAP", by_time=False)
    starts = [reading.t[0] - START_S for reading in open_recording(path).readings()]
    assert starts == [0, 0, 2, 2, 4, 4]


def test_a_stray_first_stamp_is_dropped(tmp_path):
    messages = Messages().add_imu(rows=ROWS[:1], start_s=0).add_imu(rows=ROWS[1:])
    loaded = load(messages.write(tmp_path / "bag"))
    assert_holds(loaded, ROWS[1:, :7])
    assert list(loaded.notices) == ["stray_first_row"]


def test_a_zipped_bag(tmp_path):
    path = Messages().add_imu().write(tmp_path / "bag")
    assert_holds(load(shutil.make_archive(path, "zip", tmp_path, "bag")), ROWS[:, :7])


@pytest.mark.parametrize("little_endian", [True, False])
def test_frame_names_of_any_length_and_either_byte_order(tmp_path, little_endian):
    messages = Messages()
    for i, row in enumerate(ROWS):
        messages.add("/imu", row, messages.imu(row, frame="f" * (i % 20)))
    assert_holds(load(messages.write(tmp_path / "bag", little_endian=little_endian)), ROWS[:, :7])


@pytest.mark.parametrize(("ros", "suffix"), [(1, "bag"), (2, "db3")])
def test_a_split_bag_is_read_in_numeric_order(tmp_path, ros, suffix):
    folder = tmp_path / "split"
    folder.mkdir()
    for number, rows in enumerate(np.split(ROWS, 12)):
        path = Messages(ros).add_imu(rows=rows).write(tmp_path / f"part{number}")
        file = path if ros == 1 else next(path.glob("*.db3"))
        file.rename(folder / f"walk_{number}.{suffix}")
    assert_holds(load(folder), ROWS[:, :7])
    (folder / f"walk_4.{suffix}").rename(tmp_path / "taken")
    assert "missing_part" in load(folder).notices
    (tmp_path / "taken").rename(folder / f"other.{suffix}")
    with pytest.raises(PdrError, match="several bags"):
        load(folder)


@pytest.mark.parametrize("ros", [1, 2])
def test_a_bag_whose_recorder_was_killed(tmp_path, saved, ros):
    path = Messages(ros).add_imu().write(tmp_path / "bag", "MCAP")
    data = (path if ros == 1 else next(path.glob("*.mcap"))).read_bytes()
    loaded = load(saved(data[: len(data) * 2 // 3], "cut"))
    assert len(loaded.t) > 100 and "cut_off" in loaded.notices
    assert_holds(loaded, ROWS[: len(loaded.t), :7])


def test_bag_times_before_1970(tmp_path):
    folder = Messages().add_imu().write(tmp_path / "bag")
    with closing(sqlite3.connect(next(folder.glob("*.db3")))) as database, database:
        database.execute("UPDATE messages SET timestamp = timestamp - 4000000000000000000")
    assert_holds(load(folder), ROWS[:, :7])


@pytest.mark.parametrize("compression", [None, "LZ4"])
def test_an_active_ros1_bag_has_no_index_and_no_size_on_its_last_chunk(tmp_path, compression):
    path = Messages(1).add_imu().write(tmp_path / "walk.bag.active", compression=compression)
    data = bytearray(path.read_bytes())
    at = data.index(b"index_pos=") + 10
    end = int.from_bytes(data[at : at + 8], "little")
    data[at : at + 8] = bytes(8)
    at = data.rindex(b"size=", 0, end) + 5
    data[at : at + 8] = bytes(8)
    path.write_bytes(data[:end])
    loaded = load(path)
    assert len(loaded.t) > (200 if compression else 299) and "cut_off" in loaded.notices
    assert_holds(loaded, ROWS[: len(loaded.t), :7])


def test_of_several_imu_topics_the_raw_one_is_read_and_the_others_named(tmp_path):
    other = table(300, seed=1)
    messages = Messages().add_imu("/a/imu/data", other).add_mag("/a/imu/mag", other)
    path = messages.add_imu("/b/imu/data_raw").add_mag("/b/imu/mag").write(tmp_path / "bag")
    assert_holds(load(path), ROWS)
    assert "several_topics" in load(path).notices
    assert_holds(load(path, imu_topic="a/imu/data"), other)
    with pytest.raises(PdrError, match="did you mean /a/imu/data"):
        load(path, imu_topic="/a/imu/dat")


def test_accelerometer_and_gyroscope_on_topics_of_their_own(tmp_path):
    messages = Messages().add_imu("/gyro/sample", acc_var=-1.0).add_mag()
    loaded = load(messages.add_imu("/accel/sample", gyr_var=-1.0).write(tmp_path / "bag"))
    assert_holds(loaded, ROWS)
    assert loaded.notices == {}


def test_fields_flagged_absent(tmp_path):
    assert load(Messages().add_imu(gyr_var=-1.0).write(tmp_path / "a")).gyr is None
    with pytest.raises(PdrError, match="covariance -1"):
        load(Messages().add_imu(acc_var=-1.0).write(tmp_path / "b"))


@pytest.mark.parametrize(("imu_s", "mag_s"), [(0, 0), (0, 50), (50, 0)])
def test_zero_stamps_fall_back_to_bag_time_on_one_clock(tmp_path, imu_s, mag_s):
    loaded = load(Messages().add_imu(start_s=imu_s).add_mag(start_s=mag_s).write(tmp_path / "bag"))
    assert_holds(loaded, ROWS)
    np.testing.assert_allclose(loaded.mag_t, loaded.t, rtol=0, atol=1e-6)
    assert "bag_time" in loaded.notices


def test_a_magnetometer_clock_that_is_off_is_passed_on(tmp_path):
    loaded = load(Messages().add_imu().add_mag(start_s=START_S + 12).write(tmp_path / "bag"))
    np.testing.assert_allclose(loaded.mag_t - loaded.t, 12, atol=1e-6)


@pytest.mark.parametrize(("ros", "storage"), [(1, None), (2, "SQLITE3"), (2, "MCAP")])
def test_nested_imu_and_gps(tmp_path, ros, storage):
    m = Messages(ros)
    for row in ROWS:
        m.add("/own", row, m.make("own/Wrap", m.header(START_S + row[0]), m.imu(row, start_s=0)))
    for row, status in ((ROWS[50], -1), (ROWS[100], 0)):
        head, state = m.header(START_S + row[0]), m.make("sensor_msgs/NavSatStatus", status, 1)
        fix = m.make("sensor_msgs/NavSatFix", head, state, 47.0, 8.0, 400.0, np.full(9, 9.0), 2)
        m.add("/gps", row, fix)
    loaded = load(m.write(tmp_path / "bag", storage))
    assert_holds(loaded, ROWS[:, :7])
    assert [(f.t, f.latitude, f.sigma_m) for f in loaded.fixes] == [(START_S + 2, 47.0, 3.0)]


def test_a_bag_without_an_imu_lists_its_topics(tmp_path):
    with pytest.raises(PdrError, match=r"/mag \(sensor_msgs/msg/MagneticField\)"):
        load(Messages().add_mag().write(tmp_path / "bag"))


@pytest.mark.parametrize("variance", [-1.0, 0.0])
def test_messages_that_each_hold_one_sensor_are_merged(tmp_path, variance):
    only = {"gyr_var": [1, 1, 1, 1, 0, 0, 0], "acc_var": [1, 0, 0, 0, 1, 1, 1]}
    messages = Messages()
    for absent, kept in only.items():
        messages.add_imu(rows=ROWS[:, :7] * kept, frame=absent, **{absent: variance})
    loaded = load(messages.write(tmp_path / "bag"))
    assert_holds(loaded, ROWS[:, :7])
    assert loaded.notices == {}


def test_definitions_from_files_that_refer_to_each_other(tmp_path, saved):
    m = Messages()
    for row in ROWS:
        m.add("/own", row, m.make("own/Wrap", m.header(START_S + row[0]), m.imu(row)))
    path = m.write(tmp_path / "bag")
    with closing(sqlite3.connect(next(path.glob("*.db3")))) as database:
        database.execute("DROP TABLE message_definitions")
    wrap = saved("std_msgs/Header header  # when\nInner inner\n", "own/msg/Wrap.msg")
    with pytest.raises(PdrError, match=r"own/msg/Inner; add --msg Inner\.msg"):
        load(path, msg=str(wrap))
    with pytest.raises(PdrError, match="no message definition"):
        load(path, msg=f"{wrap},{saved('?', 'own/msg/Inner.msg')}")
    saved("int8[99] more\nsensor_msgs/Imu imu", "own/msg/Inner.msg")
    with pytest.raises(PdrError, match="fits the definition"):
        load(path, msg=str(wrap.parent))
    saved("sensor_msgs/Imu imu", "own/msg/Inner.msg")
    assert_holds(load(path, msg=str(tmp_path / "own")), ROWS[:, :7])
