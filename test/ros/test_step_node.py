import math
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from ros_walks import imu_messages
from sensor_msgs.msg import Imu

from pdr_ros.nodes.messages.encoding import step_from
from pdr_ros.nodes.messages.stamps import nanoseconds, stamp
from pdr_ros.simulation import Scenario, simulate


def test_steps_from_another_filter_with_and_without_north(rig):
    """The filter is the simulation's truth, with zero covariance and a first stamp of zero."""
    walk = simulate(replace(Scenario(), rate_hz=50, heading=2.0).stand(1).walk(12))
    messages = imu_messages(walk.imu, walk.truth.quat)
    for t, message in zip(walk.imu.t, messages, strict=True):
        message.header.stamp = stamp(round(t * 1e9))
    publisher = rig.node.create_publisher(Imu, "/other", 5000)
    heard = {}
    for north in ("covariance", "always"):
        heard[north] = rig.listen(PoseWithCovarianceStamped, f"/{north}/pdr/step")
        rig.start("step_node", {"imu_north": north}, north, ["-r", "imu/data:=/other"])
    rig.ready("/covariance/step_node: steps", "/always/step_node: steps")
    rig.until(lambda: publisher.get_subscription_count() == 2)
    for message in messages:
        publisher.publish(message)

    def ended(steps):
        return steps and nanoseconds(steps[-1].header.stamp) > (walk.imu.t[-1] - 1.2) * 1e9

    rig.until(lambda: all(map(ended, heard.values())), "the last steps, flushed once idle")
    for north, direction in (("covariance", 0.0), ("always", 2.0)):
        steps = [step_from(0.0, message) for message in heard[north]]
        assert len(steps) == pytest.approx(len(walk.truth.steps), abs=2)
        assert np.median([s.heading for s in steps]) == pytest.approx(
            direction, abs=math.radians(20)
        )
        assert "stamps_zero" not in rig.status(f"/{north}/step_node: steps")

    for i, message in enumerate(messages[:100]):
        message.header.stamp = stamp(100 * 10**9 + i * 20_000_000)
        message.orientation_covariance[0] = -1.0
        publisher.publish(message)
    rig.until(lambda: "orientation_invalid" in rig.status("/always/step_node: steps"))
