"""The figures of ``tools.measure.present`` for one recording, played through the three nodes.

    python -m tools.measure.live.present RECORDING

It takes as long as the recording does, and a busy machine adds its delays to the errors.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from pdr_ros.core.base.types import TrackPoint
from pdr_ros.nodes import STAGES
from tools.docs.pages import markdown
from tools.measure.present import HEADER, Live, figures
from tools.run.ros_process import Process, isolate, node_command, stop_all

_FLUSH_S = 6.0


def _listen(recording: Path, folder: Path) -> Live:
    import rclpy
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry

    from pdr_ros.nodes.base import topics
    from pdr_ros.nodes.messages.encoding import step_from, yaw_of
    from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds

    rclpy.init()
    node = rclpy.create_node("listener")
    heard: dict[str, list[Any]] = {topics.ODOM: [], topics.STEP: []}
    for kind, (topic, messages) in zip(
        (Odometry, PoseWithCovarianceStamped), heard.items(), strict=True
    ):
        node.create_subscription(kind, topic, messages.append, topics.DEEP)
    commands = [*map(node_command, STAGES), node_command("player_node", {"recording": recording})]
    processes = [Process(command, folder / f"{i}.log") for i, command in enumerate(commands)]
    try:
        played = time.monotonic()
        while time.monotonic() < played + _FLUSH_S:
            rclpy.spin_once(node, timeout_sec=0.1)
            played = time.monotonic() if processes[-1].running else played
    finally:
        stop_all(processes)
        rclpy.shutdown()
    if not heard[topics.STEP]:
        raise SystemExit("\n".join(["no step arrived", *(p.output for p in processes)]))
    steps = [step_from(nanoseconds(m.header.stamp) / NS_PER_S, m) for m in heard[topics.STEP]]
    ends = np.cumsum([step.length_m * np.exp(1j * step.heading) for step in steps])
    points = [
        TrackPoint(s.t, end.real, end.imag, s.heading, s.length_m, s.carry, s.motion, 0, 0, 0)
        for s, end in zip(steps, ends, strict=True)
    ]
    poses = [message.pose.pose for message in heard[topics.ODOM]]
    return Live(
        np.array([nanoseconds(m.header.stamp) / NS_PER_S for m in heard[topics.ODOM]]),
        np.array([complex(pose.position.x, pose.position.y) for pose in poses]),
        np.array([yaw_of(pose.orientation) for pose in poses]),
        np.array([m.twist.twist.linear.x for m in heard[topics.ODOM]]),
        np.array([m.pose.covariance[0] for m in heard[topics.ODOM]]),
        steps,
        points,
    )


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    isolate([sys.executable, "-m", "tools.measure.live.present", sys.argv[1]])
    recording = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        live = _listen(recording, Path(folder))
    # The last column needs the prediction's share of the covariance, which no message tells.
    print(markdown(HEADER[:-1], [[recording.name, *figures([live])[:-1]]]))
    print(f"The longest interval between messages was {np.diff(live.t).max():.2f} s.")


if __name__ == "__main__":
    main()
