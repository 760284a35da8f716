"""``python -m tools.measure.live``: CPU, latency, memory and losses of the live nodes.

A run of the full length writes its tables into docs/speed.md; a shorter one only prints them.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from pdr_ros.errors import PdrError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.support import topics
from tools.docs.pages import markdown, publish
from tools.measure.live.hosts import bytes_over_link, second_host
from tools.measure.live.probe import MAG_RATE_HZ, Measured, measure
from tools.run.ros_process import Process, isolate, node_command, stop_all

_Rows = Iterator[tuple[str, str]]  # the first is the header

_COMMAND = (sys.executable, "-m", "tools.measure.live")
_FULL_S = 600.0
_RATE_HZ = 200
_WALKER_RATE_HZ = 100
_SHORT_S = 30.0
_CORE_SHARE = 0.85
_MOST_WALKERS = 30  # localhost discovery looks for 32 processes


@contextmanager
def _running(commands: Sequence[Sequence[str]]) -> Iterator[list[Process]]:
    with tempfile.TemporaryDirectory() as folder:
        processes = [Process(c, Path(folder, f"{i}.log")) for i, c in enumerate(commands)]
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield processes
        finally:
            stop_all(processes)
            rclpy.shutdown()


def _relay(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "tools.measure.live.relay", *arguments]


def _cpu(result: Measured) -> str:
    parts = " + ".join(f"{share:.1%}" for share in result.cpu)
    return f"{sum(result.cpu):.1%} of a core" + (f" ({parts})" if len(result.cpu) == 3 else "")


def _latency(result: Measured) -> str:
    if not result.latency_ms:
        return "nothing came back in time"
    median, p99, worst = np.percentile(result.latency_ms, [50, 99, 100])
    return f"median {median:.1f} ms, p99 {p99:.1f} ms, worst {worst:.1f} ms"


def _delivery(result: Measured, walkers: int = 1) -> _Rows:
    sent = result.sent * walkers
    lost = f"{sent - len(result.latency_ms)} by imu/data, {sent - result.step_samples} by the steps"
    yield ("samples lost", f"of {sent}: {lost}")
    yield ("Imu in to orientation out", _latency(result))
    delays = result.step_delay_s
    yield ("step to pdr/step", f"worst {max(delays, default=np.nan):.2f} s of {len(delays)} steps")


def _nodes(seconds: float) -> _Rows:
    yield (
        f"Three nodes, {_RATE_HZ} Hz IMU and {MAG_RATE_HZ} Hz magnetometer, {seconds:g} s",
        "Measured",
    )
    with _running([node_command(name) for name in STAGES]) as processes:
        nodes = measure(processes, seconds, _RATE_HZ)
    yield from _delivery(nodes)
    first = nodes.latency_ms[:_RATE_HZ]
    yield ("the first samples", f"first {first[0]:.1f} ms, worst of one second {max(first):.1f} ms")
    marks = [len(nodes.rss_mb) * tenths // 10 for tenths in (1, 5)] + [len(nodes.rss_mb) - 1]
    yield ("memory of the three", ", ".join(f"{nodes.rss_mb[i]:.1f} MB at {i} s" for i in marks))
    yield ("CPU", _cpu(nodes))
    with _running([_relay(stage) for stage in ("attitude", "steps", "position")]) as processes:
        relays = measure(processes, min(seconds, 2 * _SHORT_S), _RATE_HZ)
    yield ("CPU of bare relays", _cpu(relays))
    yield ("latency of a bare relay", _latency(relays))
    yield ("CPU, nodes to relays", f"{sum(nodes.cpu) / sum(relays.cpu):.2f}")


def _ways(seconds: float) -> _Rows:
    yield f"Ways to relay the {_RATE_HZ} Hz IMU and take the magnetometer", "Measured"
    ways = {"a new message": "new", "a reused message": "reused", "raw": "raw"}
    commands = {label: _relay("attitude", "--way", way) for label, way in ways.items()}
    if find_spec("rclpy.experimental"):
        commands |= {f"{label}, events executor": [*c, "--events"] for label, c in commands.items()}
    commands["attitude_node"] = node_command("attitude_node")
    if find_spec("numba"):
        commands["attitude_node with numba"] = [
            "env",
            "PDR_ROS_NUMBA=1",
            *commands["attitude_node"],
        ]
    for label, command in commands.items():
        with _running([command]) as processes:
            result = measure(
                processes, min(seconds, _SHORT_S / 2), _RATE_HZ, last_topic=topics.ORIENTED_IMU
            )
        yield (label, f"{_cpu(result)}, {result.rss_mb[-1]:.0f} MB, {_latency(result)}")


def _walkers(seconds: float) -> _Rows:
    yield f"Walkers on one core: a pdr_node each, {_WALKER_RATE_HZ} Hz", "Measured"
    seconds = min(seconds, _SHORT_S)
    with _running([node_command("pdr_node")]) as processes:
        one = measure(processes, seconds, _WALKER_RATE_HZ)
    yield ("one walker", f"{_cpu(one)}, {one.rss_mb[-1]:.0f} MB")
    count = min(max(int(_CORE_SHARE / one.cpu[0]), 1), _MOST_WALKERS)
    namespaces = [f"/walker{i}" for i in range(count)]
    one_sensor = [word for t in (topics.RAW_IMU, topics.MAG) for word in ("-r", f"{t}:=/{t}")]
    pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
    commands = [[*pinned, *node_command("pdr_node", {}, space, one_sensor)] for space in namespaces]
    with _running(commands) as processes:
        many = measure(processes, seconds, _WALKER_RATE_HZ, namespaces)
    yield (f"{count} walkers pinned to one core", f"{sum(many.cpu):.0%} of it")
    yield from _delivery(many, count)


def _hosts(seconds: float) -> _Rows:
    yield (
        "Two hosts, with every hop between the sensor and the three nodes crossing the link",
        "Measured",
    )
    with second_host() as there:
        prefixes: list[list[str]] = [there, [], there]
        commands = [[*p, *node_command(name)] for p, name in zip(prefixes, STAGES, strict=True)]
        with _running(commands) as processes:
            result = measure(processes, min(seconds, _SHORT_S), _RATE_HZ)
        yield from _delivery(result)
        yield ("over the link", f"{bytes_over_link() / 1e6:.1f} MB, {result.odometry} Odometry")


def main() -> int:
    parts = {"nodes": _nodes, "ways": _ways, "walkers": _walkers, "hosts": _hosts}
    parser = argparse.ArgumentParser(prog="python -m tools.measure.live", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument(
        "--seconds", type=float, default=_FULL_S, help="the length of the three nodes' run"
    )
    args = parser.parse_args()
    if not args.seconds >= 10.0:
        parser.error("--seconds must be at least 10")
    isolate([*_COMMAND, *sys.argv[1:]])
    os.environ.pop("ROS_PYTHON_CHECK_FIELDS", None)
    if len(args.only) > 1:  # Fast DDS lists the network interfaces once in a process
        command = [*_COMMAND, "--seconds", str(args.seconds), "--only"]
        return max(subprocess.run([*command, name]).returncode for name in args.only)
    try:
        header, *rows = parts[args.only[0]](args.seconds)
    except PdrError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if args.seconds < _FULL_S:
        print(markdown(header, rows))
    else:
        publish("speed", f"live-{args.only[0]}", markdown(header, rows))
    return 0


if __name__ == "__main__":
    sys.exit(main())
