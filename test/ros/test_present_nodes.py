"""A walk through the nodes in step with /clock, so that the machine's load does not count."""

import math

import numpy as np
import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from ros_walks import EPOCH_NS, Sensor, corner_walk, offline_steps
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, UInt32
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base import quaternion as qt
from pdr_ros.nodes import STAGES
from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.messages.encoding import yaw_of
from pdr_ros.nodes.messages.stamps import nanoseconds, stamp

CHUNK = 10  # samples, which are 0.2 s
THREE, ONE = "/three/dead_reckoning_node: position", "/one/pdr_node: position"


def seconds(message):
    return (nanoseconds(message.header.stamp) - EPOCH_NS) / 1e9


def place(message):
    return complex(message.pose.pose.position.x, message.pose.pose.position.y)


def rotation(link):
    q = link.transform.rotation
    return q.w, q.x, q.y, q.z


def test_the_present_in_three_nodes_and_in_one_and_a_settled_pose(rig):
    walk, names = corner_walk(), ("three", "one", "settled")
    steps = offline_steps(walk.readings())
    times = [steps[0].t - steps[0].duration_s, *(step.t for step in steps)]
    track = np.cumsum([0, *(step.length_m * np.exp(1j * step.heading) for step in steps)])

    clock, tf = rig.node.create_publisher(Clock, "/clock", 10), rig.listen(TFMessage, "/tf")
    odom = {name: rig.listen(Odometry, f"/{name}/pdr/odom") for name in names}
    paces = [rig.listen(Odometry, f"/{name}/pdr/pace") for name in names]
    twists = rig.listen(TwistWithCovarianceStamped, "/three/pdr/twist")
    walking = rig.listen(Bool, "/three/pdr/walking", LATCHED)
    counts = rig.listen(UInt32, "/three/pdr/step_count", LATCHED)
    sensors = [Sensor(rig, namespace=f"/{name}") for name in names]
    timed = {"use_sim_time": True, "odom_rate_hz": 200}
    for stage in STAGES:
        rig.start(stage, {**timed, "publish_imu_tf": True}, "three")
    rig.start("pdr_node", {**timed, "publish_tf": False}, "one")
    rig.start("pdr_node", {**timed, "publish_tf": False, "odom_mode": "settled"}, "settled")
    rig.ready(THREE, ONE, "/three/step_node: steps", "/settled/pdr_node: position")
    for sensor in sensors:
        sensor.wait()

    def tick(t):
        def heard():
            clock.publish(Clock(clock=stamp(EPOCH_NS + round(t * 1e9))))
            return all(odom[n] and seconds(odom[n][-1]) > t - 1e-6 for n in names[:2])

        rig.until(heard, "odometry")

    def play(rows):
        for start in rows[::CHUNK]:
            for sensor in sensors:
                sensor.send(walk, slice(start, start + CHUNK))
            t = walk.imu.t[start + CHUNK - 1]
            if t > 2.5:  # until then, conditioning may hold samples back
                rig.until(lambda t=t: all(p and seconds(p[-1]) > t - 0.17 for p in paces), "paces")
            tick(t)

    play(range(850))
    for name, late_s, bound_m in (("three", 0, 0.25), ("one", 0, 0.25), ("settled", 2.5, 0.01)):
        heard = [message for message in odom[name] if seconds(message) > 5]
        final = np.interp([seconds(message) for message in heard], times, track)
        assert np.median(abs(final - [place(message) for message in heard])) < bound_m
        assert seconds(heard[-1]) == pytest.approx(17 - late_s, abs=0.5)
    rig.until(lambda: twists[-1].header.stamp == odom["three"][-1].header.stamp)
    assert twists[-1].header.frame_id == "base_link"
    assert twists[-1].twist.twist.linear.x == pytest.approx(1.17, abs=0.3)
    assert [message.data for message in walking[:2]] == [False, True] and walking[-1].data
    assert counts[-1].data == pytest.approx(sum(step.t < 15.6 for step in steps), abs=1)

    links = {link.child_frame_id: link for message in tf for link in message.transforms}
    assert links["wrist"].header.frame_id == "base_link"
    device = qt.multiply(rotation(links["base_link"]), rotation(links["wrist"]))
    assert abs(np.dot(device, walk.truth.quat[849])) > math.cos(math.radians(15) / 2)

    rig.until(lambda: all("clock_stopped" in rig.status(part) for part in (THREE, ONE)))
    for name in names[:2]:
        last = rig.until(lambda m=odom[name]: not m[-1].twist.twist.linear.x and m[-1])
        assert last.twist.covariance[0] > 1.0 and last.pose.covariance[0] > 1.0
    rig.until(lambda: not walking[-1].data)

    assert rig.call(Trigger, "/three/pdr/reset").success
    yaw, count = yaw_of(odom["three"][-1].pose.pose.orientation), len(odom["three"])
    play(range(850, 1000))
    after = [message for message in odom["three"][count:] if seconds(message) > 17]
    assert [yaw_of(m.pose.pose.orientation) for m in after] == pytest.approx(
        [yaw] * len(after), abs=0.2
    )
    assert abs(place(after[-1])) == pytest.approx(3 * 1.17, abs=0.8)

    for t in np.arange(20.5, 40.0):
        tick(t)
    for name, part in (("three", THREE), ("one", ONE)):
        last = odom[name][-1]
        assert last.twist.covariance[0] > 1.0 and last.pose.covariance[0] > 15**2
        rig.until(lambda part=part: "imu_silent" in rig.status(part))
