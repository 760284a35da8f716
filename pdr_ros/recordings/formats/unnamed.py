"""Tables without a header that are known by their shape."""

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.formats.acceleration import unit_by_size
from pdr_ros.recordings.text.table import Table


def _axes(name: str, unit: str) -> list[str]:
    return [f"{name}{axis} ({unit})" for axis in "xyz"]


def _covariance(name: str) -> list[str]:
    return [f"{name}_covariance"] * 9


# `ros2 topic echo --csv` writes the fields of a sensor_msgs/Imu in order.
_ROS2_IMU = [
    *("header.stamp.sec", "header.stamp.nanosec", "header.frame_id"),
    *(f"orientation.{part}" for part in "xyzw"),
    *_covariance("orientation"),
    *_axes("angular_velocity.", "rad/s"),
    *_covariance("angular_velocity"),
    *(f"linear_acceleration.{axis}" for axis in "xyz"),
    *_covariance("linear_acceleration"),
]
# The Oxford Inertial Odometry Dataset's imu files hold Core Motion's values.
_OXIOD = [
    *("Time", "attitude_roll", "attitude_pitch", "attitude_yaw"),
    *_axes("rotation_rate_", "rad/s"),
    *_axes("gravity_", "g"),
    *_axes("user_acc_", "g"),
    *_axes("magnetic_field_", "µT"),
]


def _filled(table: Table, columns: list[int]) -> Array:
    rows = table.sample(columns)
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])


def recognised(table: Table) -> tuple[str, Table] | None:
    """The format's name and the table with its columns named, if it is one of these."""
    if any(table.header):
        return None
    if len(table.header) == len(_ROS2_IMU):
        stamps = _filled(table, [0, 1])
        is_stamped = len(stamps) and not (stamps % 1).any() and stamps[:, 1].max() < 1e9
        has_frame = not len(_filled(table, [2]))
        if is_stamped and has_frame:
            return "ros2 topic echo", table.named(_ROS2_IMU)
    if len(table.header) == len(_OXIOD):
        gravity, user = _filled(table, [7, 8, 9]), _filled(table, [10, 11, 12])
        is_unit = len(gravity) and (abs(gravity) <= 1.001).all() and unit_by_size(gravity, 0.002)
        if is_unit and (abs(user) < 20).all() and (abs(_filled(table, [1, 2, 3])) < 3.15).all():
            return "OxIOD", table.named(_OXIOD)
    return None
