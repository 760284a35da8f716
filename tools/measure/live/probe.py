"""A live sensor that walks in circles, and times what comes back."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField

from pdr_ros.core.base.types import Array
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.readings import imu_rows
from pdr_ros.nodes.messages.stamps import NS_PER_S
from pdr_ros.simulation import Scenario, scenarios, simulate
from tools.run.ros_process import Process

MAG_RATE_HZ = 50
_MATCHING_S = 2.0
_PATIENCE_S = 180.0
_DRAINING_S = 2.5


@dataclass
class Measured:
    """``cpu`` is each process's share of a core; ``rss_mb`` has their sum, second by second."""

    sent: int
    cpu: list[float] = field(default_factory=list)
    rss_mb: list[float] = field(default_factory=list)
    latency_ms: list[float] = field(default_factory=list)
    step_delay_s: list[float] = field(default_factory=list)
    odometry: int = 0
    step_samples: int = 0


@cache
def _lap(rate_hz: int) -> tuple[Array, Array]:
    """The doubles of the Imu and MagneticField messages of one closed lap."""
    walk = simulate(scenarios.rectangle(Scenario(rate_hz=rate_hz)))
    assert walk.mag is not None
    fields = np.zeros((len(walk.imu.t), cdr.MAG_DOUBLES))
    for axis, values in enumerate(walk.mag.field.T):
        fields[:, axis] = np.interp(walk.imu.t, walk.mag.t, values) / cdr.MICROTESLA_PER_TESLA
    return imu_rows(walk.imu.acc, walk.imu.gyr), fields


def _taken(subscription: Any) -> Iterator[tuple[int, int]]:
    """Each waiting message's stamp and the time at which DDS received it, so nothing spins here."""
    with subscription.handle:
        while taken := subscription.handle.take_message(subscription.msg_type, True):
            yield cdr.unpack([taken[0]], 0)[0][0], taken[1]["received_timestamp"]


def _step_samples(diagnostics: Any) -> int:
    """How many samples the step stages say that they have been given."""
    counts = {}
    with diagnostics.handle:
        while taken := diagnostics.handle.take_message(DiagnosticArray, False):
            for status in taken[0].status:
                if status.name.endswith(": steps"):
                    counts[status.name] = int({v.key: v.value for v in status.values}["samples"])
    return sum(counts.values())


def _cpu_s(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def measure(
    processes: Sequence[Process],
    seconds: float,
    rate_hz: int,
    namespaces: Sequence[str] = ("",),
    oriented: Sequence[str] = ("",),
) -> Measured:
    """Listen to steps and odometry in ``namespaces``, and to ``imu/data`` in ``oriented``."""
    node = rclpy.create_node("probe")
    try:
        imu = node.create_publisher(Imu, topics.RAW_IMU, topics.DEEP)
        mag = node.create_publisher(MagneticField, topics.MAG, topics.DEEP)
        statuses = node.create_subscription(
            DiagnosticArray, "/diagnostics", print, 10 * (len(processes) + len(namespaces))
        )
        outputs = {topics.ORIENTED_IMU: Imu, topics.STEP: PoseWithCovarianceStamped}
        heard = {
            topic: [
                node.create_subscription(kind, f"{space}/{topic}", print, topics.DEEP, raw=True)
                for space in (oriented if kind is Imu else namespaces)
            ]
            for topic, kind in {**outputs, topics.ODOM: Odometry}.items()
        }
        deadline = time.monotonic() + _PATIENCE_S
        while not all(node.count_publishers(s.topic_name) for each in heard.values() for s in each):
            if time.monotonic() > deadline or not all(p.running for p in processes):
                raise PdrError("\n".join(["a node did not start", *(p.output for p in processes)]))
            time.sleep(0.1)
        time.sleep(_MATCHING_S)
        result = _feed(imu, mag, heard, processes, round(seconds * rate_hz), rate_hz)
        result.step_samples = _step_samples(statuses)
        return result
    finally:
        node.destroy_node()


def _feed(
    imu: Any,
    mag: Any,
    heard: dict[str, list[Any]],
    processes: Sequence[Process],
    count: int,
    rate_hz: int,
) -> Measured:
    (samples, fields), result = _lap(rate_hz), Measured(count)
    watched = [psutil.Process(process.child.pid) for process in processes]
    sent_ns: dict[int, int] = {}

    def collect() -> None:
        for stamp, ns in (m for s in heard[topics.ORIENTED_IMU] for m in _taken(s)):
            result.latency_ms.append((ns - sent_ns[stamp]) / 1e6)
        for stamp, ns in (m for s in heard[topics.STEP] for m in _taken(s)):
            result.step_delay_s.append((ns - stamp) / NS_PER_S)
        result.odometry += sum(1 for s in heard[topics.ODOM] for _ in _taken(s))

    cpu_before, start_ns = [_cpu_s(process) for process in watched], time.time_ns()
    for i in range(count):
        stamp, row = start_ns + i * NS_PER_S // rate_hz, i % len(samples)
        time.sleep(max(stamp - time.time_ns(), 0) / NS_PER_S)
        if i % (rate_hz // MAG_RATE_HZ) == 0:
            mag.publish(next(cdr.pack([stamp], "imu_link", fields[row : row + 1])))
        data = next(cdr.pack([stamp], "imu_link", samples[row : row + 1]))
        sent_ns[stamp] = time.time_ns()
        imu.publish(data)
        if i % 10 == 0:
            collect()
        if i % rate_hz == 0:
            result.rss_mb.append(sum(p.memory_info().rss for p in watched) / 1e6)
    elapsed_s = (time.time_ns() - start_ns) / NS_PER_S
    result.cpu = [(_cpu_s(p) - cpu) / elapsed_s for p, cpu in zip(watched, cpu_before, strict=True)]
    time.sleep(_DRAINING_S)
    collect()
    return result
