"""The yardstick: a bare rclpy node, on the default executor, that passes on each Imu message."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import Imu

_DEPTH = 100


def main() -> None:
    rclpy.init(args=[])
    node = Node("relay", namespace="relay")
    publisher = node.create_publisher(Imu, "imu/data", _DEPTH)
    node.create_subscription(Imu, "/imu/data_raw", lambda imu: publisher.publish(imu), _DEPTH)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
