"""The yardstick: bare rclpy nodes that move the estimator's messages and compute nothing."""

import argparse
import contextlib
from typing import Any

import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import Imu, MagneticField
from tf2_msgs.msg import TFMessage

_DEPTH = 100
_LIFETIME_S = 3600.0
_STEP_NS = 550_000_000
_ODOM_PERIOD_S = 0.05


def _attitude(node: Node, way: str) -> None:
    publisher, reused = node.create_publisher(Imu, "imu/data", _DEPTH), Imu()

    def refill(message: Imu) -> None:
        out = reused if way == "reused" else Imu()
        out.header, out.angular_velocity = message.header, message.angular_velocity
        out.linear_acceleration = message.linear_acceleration
        publisher.publish(out)

    relay = refill if way in ("new", "reused") else lambda message: publisher.publish(message)
    raw = way == "raw"
    node.create_subscription(Imu, "imu/data_raw", relay, _DEPTH, raw=raw)
    node.create_subscription(MagneticField, "imu/mag", lambda _: None, _DEPTH, raw=raw)


def _steps(node: Node, _way: str) -> None:
    publisher, last_ns = node.create_publisher(PoseWithCovarianceStamped, "pdr/step", _DEPTH), 0

    def relay(message: Imu) -> None:
        nonlocal last_ns
        ns = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
        if ns - last_ns >= _STEP_NS:
            last_ns = ns
            publisher.publish(PoseWithCovarianceStamped(header=message.header))

    node.create_subscription(Imu, "imu/data", relay, _DEPTH)


def _position(node: Node, _way: str) -> None:
    odom = node.create_publisher(Odometry, "pdr/odom", _DEPTH)
    tf = node.create_publisher(TFMessage, "/tf", _DEPTH)
    odometry, transforms = Odometry(), TFMessage(transforms=[TransformStamped()])

    def publish() -> None:
        odom.publish(odometry)
        tf.publish(transforms)

    node.create_subscription(PoseWithCovarianceStamped, "pdr/step", lambda _: None, _DEPTH)
    node.create_timer(_ODOM_PERIOD_S, publish)


def main() -> None:
    stages = {"attitude": _attitude, "steps": _steps, "position": _position}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=stages)
    parser.add_argument("--way", choices=("same", "new", "reused", "raw"), default="same")
    parser.add_argument("--events", action="store_true", help="use the events executor")
    args = parser.parse_args()
    rclpy.init(args=[])
    node = Node(f"{args.stage}_relay")
    stages[args.stage](node, args.way)
    executor: Any = SingleThreadedExecutor()
    if args.events:
        from rclpy.experimental import EventsExecutor

        executor = EventsExecutor()
    executor.add_node(node)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        # The events executor of PyPI's rclpy runs no callback unless it is given a time-out.
        executor.spin_until_future_complete(Future(), timeout_sec=_LIFETIME_S)


if __name__ == "__main__":
    main()
