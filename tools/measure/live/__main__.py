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
from pathlib import Path

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from pdr_ros.errors import PdrError
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.base import topics
from tools.docs.pages import markdown, publish
from tools.measure.live.hosts import bytes_over_link, second_host
from tools.measure.live.probe import Measured, measure
from tools.run.ros_process import Process, isolate, node_command, stop_all

_Rows = Iterator[tuple[str, str]]  # the first is the header

_COMMAND = (sys.executable, "-m", "tools.measure.live")
_FULL_S = 30.0
_RATE_HZ = 200
_WALKER_RATE_HZ = 100
_WALKERS = 6
_ONE_SENSOR = [word for t in (topics.RAW_IMU, topics.MAG) for word in ("-r", f"{t}:=/{t}")]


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


def _cpu(result: Measured) -> str:
    parts = " + ".join(f"{share:.1%}" for share in result.cpu)
    return f"{sum(result.cpu):.1%} of a core" + (f" ({parts})" if len(result.cpu) == 3 else "")


def _latency(result: Measured) -> str:
    median, p99, worst = np.percentile(result.latency_ms, [50, 99, 100])
    return f"median {median:.1f} ms, p99 {p99:.1f} ms, worst {worst:.1f} ms"


def _delivery(result: Measured, walkers: int = 1) -> _Rows:
    sent = result.sent * walkers
    yield ("samples lost", f"{sent - result.step_samples} of {sent}")
    if result.latency_ms:
        yield ("Imu in to orientation out", _latency(result))
    delays = result.step_delay_s
    yield ("step to pdr/step", f"worst {max(delays, default=np.nan):.2f} s of {len(delays)} steps")


def _nodes(seconds: float) -> _Rows:
    yield f"Three nodes, {_RATE_HZ} Hz", "Measured"
    with _running([node_command(name) for name in STAGES]) as processes:
        nodes = measure(processes, seconds, _RATE_HZ)
    yield from _delivery(nodes)
    yield ("CPU", _cpu(nodes))
    first, last = nodes.rss_mb[len(nodes.rss_mb) // 2], nodes.rss_mb[-1]
    yield ("memory", f"{first:.0f} MB halfway, {last:.0f} MB at the end")


def _one(seconds: float) -> _Rows:
    """All run at once and hear the same sensor, so the machine treats them alike."""
    yield f"One walker, {_WALKER_RATE_HZ} Hz", "CPU"
    ways = {
        "`pdr_node`": ("/plain", []),
        "with a subscriber on `imu/data`": ("/heard", []),
        "without one, on the default executor": ("/default", ["env", "PDR_ROS_EVENTS=0"]),
    }
    commands = [[sys.executable, "-m", "tools.measure.live.relay"]]
    commands += [
        [*env, *node_command("pdr_node", {}, ns, _ONE_SENSOR)] for ns, env in ways.values()
    ]
    with _running(commands) as processes:
        spaces = [namespace for namespace, _ in ways.values()]
        relay, *nodes = measure(
            processes, seconds, _WALKER_RATE_HZ, spaces, ["/relay", "/heard"]
        ).cpu
        if not all(process.running for process in processes):
            raise PdrError("\n".join(["a node ended", *(p.output for p in processes)]))
    yield ("a bare relay", f"{relay:.1%} of a core")
    for label, cpu in zip(ways, nodes, strict=True):
        yield (label, f"{cpu:.1%}, {cpu / relay:.2f} times the relay")


def _walkers(seconds: float) -> _Rows:
    yield f"{_WALKERS} walkers in one process on one core, {_WALKER_RATE_HZ} Hz", "Measured"
    names = [f"walker{i}" for i in range(_WALKERS)]
    pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
    command = node_command("pdr_node", {"walkers": ",".join(names)}, "", _ONE_SENSOR)
    with _running([[*pinned, *command]]) as processes:
        many = measure(processes, seconds, _WALKER_RATE_HZ, [f"/{name}" for name in names], [])
    yield from _delivery(many, _WALKERS)
    yield ("CPU and memory", f"{_cpu(many)}, {many.rss_mb[-1]:.0f} MB")


def _hosts(seconds: float) -> _Rows:
    yield f"Three nodes on two hosts, {_RATE_HZ} Hz", "Measured"
    with second_host() as there:
        prefixes: list[list[str]] = [there, [], there]
        commands = [[*p, *node_command(name)] for p, name in zip(prefixes, STAGES, strict=True)]
        with _running(commands) as processes:
            result = measure(processes, seconds / 2, _RATE_HZ)
        yield from _delivery(result)
        yield ("over the link", f"{bytes_over_link() / 1e6:.1f} MB, {result.odometry} Odometry")


def main() -> int:
    parts = {"one": _one, "nodes": _nodes, "walkers": _walkers, "hosts": _hosts}
    parser = argparse.ArgumentParser(prog="python -m tools.measure.live", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seconds", type=float, default=_FULL_S, help="the length of each run")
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
