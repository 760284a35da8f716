import math
import signal
from dataclasses import replace

import numpy as np
import pytest
from rclpy.qos import qos_profile_sensor_data
from ros_walks import Sensor, imu_messages
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from pdr_ros.core.base.types import ImuBlock
from pdr_ros.nodes.messages.stamps import nanoseconds, stamp
from pdr_ros.settings.files import read_parameters
from pdr_ros.simulation import Scenario, simulate
from pdr_ros.simulation import Sensor as Noise

PART = "/attitude_node: attitude"


def test_a_poor_driver_is_served_and_told_what_is_wrong(rig):
    """Best-effort, zero stamps, acceleration in g and no gyroscope."""
    out = rig.listen(Imu, "imu/data")
    node = rig.start("attitude_node")
    rig.until(lambda: rig.status(PART).get("level") == 1, "a warning")
    assert "no data on /imu/data_raw" in rig.status(PART)["message"]
    assert "no data on /imu/data_raw" in node.output

    sensor = Sensor(rig, qos_profile_sensor_data)
    (message,) = imu_messages(ImuBlock(np.zeros(1), np.array([[0, 1.0, 0]]), np.zeros((1, 3))))
    message.header.stamp = stamp(0)
    message.angular_velocity_covariance[0] = -1.0
    message.linear_acceleration_covariance[[0, 4, 8]] = 0.04
    rig.node.create_timer(0.02, lambda: sensor.imu.publish(message))
    codes = {"stamps_zero", "acc_unit", "gyro_absent"}
    status = rig.until(lambda: len(out) > 20 and codes <= set(s := rig.status(PART)) and s)

    assert "no_input" not in status and status["north_known"] == "false"
    assert all(status[code][:25] in node.output for code in codes)
    stamps = [nanoseconds(m.header.stamp) for m in out]
    assert np.all(np.diff(stamps) > 0)
    assert abs(stamps[-1] - rig.node.get_clock().now().nanoseconds) < 60e9
    last = out[-1]
    assert last.header.frame_id == "wrist" and last.angular_velocity_covariance[0] == -1.0
    assert last.linear_acceleration.y == pytest.approx(9.81, abs=0.01)
    assert last.linear_acceleration_covariance[4] == 0.04
    q = last.orientation
    assert 2 * (q.y * q.z + q.w * q.x) == pytest.approx(1.0, abs=1e-3)  # the sensor's y is up
    assert node.stop(signal.SIGTERM) == 0


def test_three_spins_calibrate_the_magnetometer_and_save_the_profile(rig, tmp_path):
    iron = (25.0, -18.0, 0.0)
    walker = Scenario(rate_hz=50, sensor=Noise(hard_iron_ut=iron, gyro_bias=(0.01, 0.0, -0.01)))
    walk, sensor = simulate(walker.rest(4).stand(1).spin(3.3).stand(2)), Sensor(rig)
    profile, out = tmp_path / "me.yaml", rig.listen(Imu, "imu/data")
    rig.start("attitude_node", {"profile": profile})
    sensor.wait()
    assert not rig.call(Trigger, "imu/save_profile").success

    answer = rig.request(Trigger, "imu/calibrate_mag")
    rig.until(lambda: "spin three times" in rig.status(PART).get("calibrating", ""))
    sensor.send(walk)
    rig.until(answer.done, "the calibration")
    assert answer.result().success, answer.result().message
    assert str(profile) in answer.result().message

    saved = read_parameters(profile)
    field = (walk.mag.field - saved["calibration.hard_iron_ut"]) @ np.reshape(
        saved["calibration.soft_iron"], (3, 3)
    ).T
    spinning = walk.mag.t > 6.0
    spread = [np.std(np.linalg.norm(f[spinning], axis=1)) for f in (walk.mag.field, field)]
    assert spread[1] < 0.25 * spread[0]

    later = replace(walk.imu, t=walk.imu.t + math.ceil(walk.imu.t[-1]))
    for message in imu_messages(later)[:200]:
        sensor.imu.publish(message)
    rig.until(lambda: len(out) == len(walk.imu.t) + 200, "every sample, before and after")
    assert rig.call(Trigger, "imu/save_profile").success
    learned = read_parameters(profile)
    assert learned["calibration.gyro_bias"] == pytest.approx((0.01, 0.0, -0.01), abs=0.003)
    assert learned["calibration.soft_iron"] == saved["calibration.soft_iron"]


def test_a_calibration_without_a_spin_is_refused(rig, tmp_path):
    sensor = Sensor(rig)
    rig.start("attitude_node", {"calibration.timeout_s": 2})
    sensor.wait()
    answer = rig.request(Trigger, "imu/calibrate_mag")
    sensor.send(simulate(Scenario(rate_hz=50).stand(5)))
    rig.until(answer.done, "the time-out")
    assert not answer.result().success and answer.result().message
    assert not list(tmp_path.rglob("*.yaml"))
