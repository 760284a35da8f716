"""``pdr/odom``, ``pdr/odom_map``, their transforms, and the topics that are parts of them."""

from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry as OdometryMessage
from std_msgs.msg import Bool, Int32, UInt32

from pdr_ros.core.base.types import Notice
from pdr_ros.core.position import Odometry, Pose
from pdr_ros.errors import ConfigError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages import frames
from pdr_ros.nodes.messages.broadcaster import Broadcaster
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.settings import node_parameters as names

FRAMES = (names.MAP_FRAME, names.ODOM_FRAME, names.BASE_FRAME, names.ENU_FRAME)
PARAMETERS = (*FRAMES, names.PUBLISH_TF, names.PUBLISH_ODOM_TF, names.PUBLISH_MAP_TF)

_DEPTH = 100
_PLANAR_VAR = 1e-2  # roll and pitch are taken to be zero, as is a height that is not measured
_XX, _XY, _YX, _YY, _ZZ, _YAW = 0, 1, 6, 7, 14, 35
_OUT_OF_PLANE = [_ZZ, 21, 28]
_OWN_FRAMES = "give the walker frames of their own, as config:=beside_robot.yaml does"
_BASE_SHARED = Notice(
    "odom_tf_shared",
    f"{_OWN_FRAMES}, or set publish_odom_tf:=false if the other tracks this walker too",
    "error",
)
_ODOM_SHARED = Notice(
    "map_tf_shared",
    f"{_OWN_FRAMES}, or set publish_map_tf:=false if the other locates this walker too",
    "error",
)
_ENU_SHARED = Notice("enu_tf_shared", "set enu_frame to a name of this walker's own", "error")


class OdometryPublisher:
    """Reuses its messages, since building them costs more than sending them."""

    def __init__(self, node: BaseNode) -> None:
        world, odom, base, enu = (node.config[frame] for frame in FRAMES)
        enu = enu or f"{odom}_enu"
        named = (world, odom, base, enu)
        if len(set(named)) < len(named) or any(name[:1] in ("", "/") for name in named):
            raise ConfigError(
                "map_frame, odom_frame, base_frame and enu_frame must be different names with no "
                f"leading slash, not {', '.join(map(repr, named))}"
            )
        self._in_odom, self._in_map = _odometry(odom, base), _odometry(world, base)
        self._own = TwistWithCovarianceStamped(twist=self._in_odom.twist)
        self._in_map.twist = self._in_odom.twist
        self._own.header.frame_id = base
        self._to_base, self._to_odom = frames.transform(odom, base), frames.transform(world, odom)
        self._to_enu = frames.transform(odom, enu)
        self._odom = node.create_publisher(OdometryMessage, topics.ODOM, _DEPTH)
        self._map = node.create_publisher(OdometryMessage, "pdr/odom_map", _DEPTH)
        self._twist = node.create_publisher(TwistWithCovarianceStamped, "pdr/twist", _DEPTH)
        self._walking = topics.Latched(node, Bool, "pdr/walking")
        self._floor = topics.Latched(node, Int32, "pdr/floor")
        self.step_count = topics.Latched(node, UInt32, "pdr/step_count")
        self._tf = Broadcaster(node) if node.config[names.PUBLISH_TF] else None
        self._owns_base = node.config[names.PUBLISH_ODOM_TF]
        self._owns_odom = node.config[names.PUBLISH_MAP_TF]
        self._remedies = {base: _BASE_SHARED, odom: _ODOM_SHARED, enu: _ENU_SHARED}
        self._walking.say(value=False)
        self.step_count.say(0)

    def publish(self, state: Odometry, when: Time, *, with_tf: bool = True) -> None:
        self._walking.say(state.walking)
        z = state.height.z if state.height else 0.0
        if state.floor is not None or self._floor.value is not None:  # a reset forgets the floor
            self._floor.say(int(state.floor or 0))
        self._publish_odometry(state, when)
        if self._tf and with_tf:
            pose, transforms = state.pose, []
            if self._owns_base:
                transforms.append(frames.placed(self._to_base, when, pose.x, pose.y, pose.yaw, z))
            if self._owns_odom and state.map_to_odom:
                transforms.append(frames.placed(self._to_odom, when, *state.map_to_odom))
            if state.to_enu is not None:
                transforms.append(frames.placed(self._to_enu, when, 0.0, 0.0, -state.to_enu))
            self._tf.send(transforms)

    def notices(self) -> list[Notice]:
        """Of each transform that something else publishes too."""
        return self._tf.notices(self._remedies) if self._tf else []

    def _publish_odometry(self, state: Odometry, when: Time) -> None:
        wanted = [p.get_subscription_count() for p in (self._odom, self._map, self._twist)]
        if any(wanted):
            _set_twist(self._own.twist, state)
        if wanted[0]:
            self._odom.publish(_filled(self._in_odom, state.pose, state, when))
        if wanted[1] and state.in_map:
            self._map.publish(_filled(self._in_map, state.in_map, state, when))
        if wanted[2]:
            self._own.header.stamp = when
            self._twist.publish(self._own)


def set_covariance(covariance: Any, pose: Pose) -> None:
    covariance[_XX], covariance[_YY], covariance[_YAW] = pose.var_x, pose.var_y, pose.var_yaw
    covariance[_XY] = covariance[_YX] = pose.cov_xy
    covariance[_OUT_OF_PLANE] = _PLANAR_VAR


def _odometry(frame_id: str, child: str) -> OdometryMessage:
    message = OdometryMessage(child_frame_id=child)
    message.header.frame_id = frame_id
    message.twist.covariance[_OUT_OF_PLANE] = _PLANAR_VAR
    return message


def _filled(message: OdometryMessage, pose: Pose, state: Odometry, when: Time) -> OdometryMessage:
    message.header.stamp = when
    set_pose(message.pose.pose, pose.x, pose.y, pose.yaw, state.height.z if state.height else 0.0)
    set_covariance(message.pose.covariance, pose)
    if state.height:
        message.pose.covariance[_ZZ] = max(state.height.var_z, _PLANAR_VAR)
    return message


def _set_twist(message: Any, state: Odometry) -> None:
    twist, covariance = message.twist, message.covariance
    twist.linear.x, twist.linear.y = float(state.vx), float(state.vy)
    twist.linear.z = float(state.height.speed) if state.height else 0.0
    twist.angular.z = float(state.yaw_rate)
    covariance[_XX], covariance[_YY] = state.var_vx, state.var_vy
    covariance[_YAW] = state.var_yaw_rate
