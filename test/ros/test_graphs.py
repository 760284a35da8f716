"""The nodes among other drivers, frames and clocks. Namespaces keep the cases of a test apart."""

import copy
import math
from dataclasses import replace

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped, Quaternion, TransformStamped
from ros_walks import Sensor, corner_walk, imu_messages, offline_steps
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.messages.encoding import step_from
from pdr_ros.simulation import Scenario, simulate


def publisher(rig, topic, subscribers=1):
    made = rig.node.create_publisher(Imu, topic, 5000)
    rig.until(lambda: made.get_subscription_count() >= subscribers, f"subscribers of {topic}")
    return made


def steps_in(rig, namespace):
    return rig.listen(PoseWithCovarianceStamped, f"/{namespace}/pdr/step")


def turn_deg(rig, steps):
    """Of the corner walk, once nearly all its steps have come."""
    rig.until(lambda: len(steps) >= len(corner_walk().truth.steps) - 6, "the steps")
    first, last = (step_from(0.0, steps[i]).heading for i in (8, -1))
    return math.degrees(math.remainder(last - first, math.tau))


def fault(rig, part, code):
    status = rig.until(lambda: code in (now := rig.status(part)) and now, f"{code} of {part}")
    return status["level"], status[code]


def test_a_driver_that_publishes_imu_data_too(rig):
    walk, link = corner_walk(), {"attitude_topic": "pdr/attitude"}
    linked, single = steps_in(rig, "linked"), steps_in(rig, "single")
    for namespace, parameters in (("linked", link), ("bare", {})):
        rig.start("attitude_node", parameters, namespace)
        rig.start("step_node", parameters, namespace)
    own_output = ["-r", "imu/data_raw:=imu/data"]
    rig.start("attitude_node", {}, "loop", own_output)
    rig.start("pdr_node", {}, "single", own_output)
    raw = [publisher(rig, f"/{name}/imu/data_raw") for name in ("linked", "bare")]
    subscribers = {"linked": 0, "bare": 1, "loop": 1, "single": 1}
    oriented = [publisher(rig, f"/{name}/imu/data", n) for name, n in subscribers.items()]
    assert fault(rig, "/linked/attitude_node: attitude", "imu_data_left")
    rig.ready("/linked/step_node: steps", "/bare/step_node: steps")
    rig.until(
        lambda: "its publisher is silent" in rig.status("/linked/step_node: steps")["message"],
        "the linked nodes to find each other",
    )

    bare = "/bare/step_node: steps"
    plain, own = imu_messages(walk.imu), imu_messages(walk.imu, walk.truth.quat)
    for i, pair in enumerate(zip(plain, own, strict=True)):
        for publishers, message in zip((raw, oriented), pair, strict=True):
            for each in publishers:
                each.publish(message)
        rig.wait(0.05 * (i % 50 == 0))

    assert [turn_deg(rig, steps) for steps in (linked, single)] == pytest.approx([90, 90], abs=8)
    assert rig.node.count_publishers("/single/imu/data") == 1
    for part, code in (
        ("/bare/attitude_node: attitude", "imu_data_shared"),
        ("/loop/attitude_node: attitude", "imu_data_shared"),
        (bare, "mixed_sources"),
    ):
        level, text = fault(rig, part, code)
        assert level == 2 and "/imu/data " in text and "attitude_topic:=" in text


def test_two_imus_on_one_topic_and_one_imu_in_halves(rig):
    walk = imu_messages(corner_walk().imu)
    other = imu_messages(simulate(Scenario(carry="pocket", rate_hz=50).walk(30)).imu)
    names = ("two", "relayed", "halves", "no_acc")
    steps = {name: steps_in(rig, name) for name in names}
    for name in names:
        rig.start("pdr_node", {"use_mag": False}, name)
    to = {name: publisher(rig, f"/{name}/imu/data_raw") for name in names}
    rig.ready(*(f"/{name}/pdr_node: attitude" for name in names))
    for message, rival in zip(walk, other, strict=False):
        to["relayed"].publish(message)
        to["relayed"].publish(rival)
        rival.header.frame_id = "hip"
        to["two"].publish(message)
        to["two"].publish(rival)
        gyro, acc = copy.deepcopy(message), message
        gyro.linear_acceleration_covariance[0] = acc.angular_velocity_covariance[0] = -1.0
        gyro.linear_acceleration.z = acc.angular_velocity.z = 0.0
        to["halves"].publish(gyro)
        to["halves"].publish(acc)
        to["no_acc"].publish(gyro)

    level, text = fault(rig, "/two/pdr_node: attitude", "mixed_sources")
    assert level == 2 and "'wrist' and 'hip'" in text
    assert fault(rig, "/relayed/pdr_node: attitude", "mixed_sources")[0] == 2
    assert [turn_deg(rig, steps[name]) for name in names[::2]] == pytest.approx([90, 90], abs=8)
    assert not {"gyro_absent", "mixed_sources"} & set(rig.status("/halves/pdr_node: attitude"))
    level, text = fault(rig, "/no_acc/pdr_node: attitude", "acc_absent")
    assert level == 2 and "is -1" in text
    assert "gravity_absent" not in rig.status("/no_acc/pdr_node: attitude")
    assert "use_sim_time" in fault(rig, "/halves/pdr_node: position", "stamps_off_clock")[1]


def test_a_magnetometer_in_another_frame_is_turned_by_tf_or_left_out(rig):
    walk = corner_walk()
    x, y, z = walk.mag.field.T  # read by a chip that is turned a quarter to the left
    turned = replace(walk, mag=replace(walk.mag, field=np.column_stack([y, -x, z])))
    links = []
    for child, turn in (("wrist", -0.5), ("compass", math.pi / 2 - 0.5)):
        links.append(TransformStamped(child_frame_id=child))
        links[-1].header.frame_id = "board"
        links[-1].transform.rotation = Quaternion(z=math.sin(turn / 2), w=math.cos(turn / 2))
    static = rig.node.create_publisher(TFMessage, "/tf_static", LATCHED)
    static.publish(TFMessage(transforms=links))
    steps = steps_in(rig, "compass")
    sensors = [Sensor(rig, namespace=f"/{name}", mag_frame=name) for name in ("compass", "adrift")]
    rig.start("pdr_node", namespace="compass")
    rig.start("attitude_node", namespace="adrift")
    rig.ready("/compass/pdr_node: attitude", "/adrift/attitude_node: attitude")
    rig.until(lambda: static.get_subscription_count() == rig.node.count_subscribers("/tf_static"))
    for sensor in sensors:
        sensor.wait()
        sensor.send(turned)

    level, text = fault(rig, "/adrift/attitude_node: attitude", "magnetometer_frame")
    assert level == 1 and "adrift" in text and "wrist" in text
    assert rig.status("/adrift/attitude_node: attitude")["north_known"] == "false"
    expected = [step.heading for step in offline_steps(walk.readings())][:25]
    rig.until(lambda: len(steps) >= 25)
    assert [step_from(0.0, m).heading for m in steps[:25]] == pytest.approx(expected, abs=1e-3)
