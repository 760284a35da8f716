"""One of the package's nodes in the test's own process, for testing its parts."""

from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from pdr_ros.nodes.base.node import BaseNode


@contextmanager
def node_beside(rig):
    """It is in the rig's domain, and spins while the rig waits."""
    domain = int(rig.environment["ROS_DOMAIN_ID"])
    rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    node, executor = BaseNode("own", ()), SingleThreadedExecutor()
    executor.add_node(node)
    timer = rig.node.create_timer(0.005, lambda: executor.spin_once(timeout_sec=0))
    try:
        yield node
    finally:
        rig.node.destroy_timer(timer)
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
