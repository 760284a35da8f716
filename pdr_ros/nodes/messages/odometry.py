"""``pdr/odom``, ``pdr/odom_map`` and their transforms."""

from collections.abc import Callable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry as OdometryMessage

from pdr_ros.core.position import Odometry, Pose
from pdr_ros.nodes.messages.encoding import set_pose, set_yaw
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode
from pdr_ros.settings.node_parameters import BASE_FRAME, MAP_FRAME, ODOM_FRAME, PUBLISH_TF

_DEPTH = 100
_PLANAR_VAR = 1e-2  # height, roll and pitch are taken to be zero, as are their rates
_XX, _XY, _YX, _YY, _YAW = 0, 1, 6, 7, 35
_OUT_OF_PLANE = [14, 21, 28]


class OdometryPublisher:
    """Reuses its messages, since building them costs more than sending them."""

    def __init__(self, node: BaseNode) -> None:
        world, odom, base = (node.config[frame] for frame in (MAP_FRAME, ODOM_FRAME, BASE_FRAME))
        self._in_odom, self._in_map = _odometry(odom, base), _odometry(world, base)
        self._to_base, self._to_odom = _transform(odom, base), _transform(world, odom)
        self._odom = node.create_publisher(OdometryMessage, topics.ODOM, _DEPTH)
        self._map = node.create_publisher(OdometryMessage, "pdr/odom_map", _DEPTH)
        self._broadcast = _broadcaster(node) if node.config[PUBLISH_TF] else None

    def publish(self, state: Odometry, when: Time) -> None:
        pose = state.pose
        self._odom.publish(_filled(self._in_odom, pose, state, when))
        if state.in_map:
            self._map.publish(_filled(self._in_map, state.in_map, state, when))
        if self._broadcast:
            transforms = [_placed(self._to_base, (pose.x, pose.y, pose.yaw), when)]
            if state.map_to_odom:
                transforms.append(_placed(self._to_odom, state.map_to_odom, when))
            self._broadcast(transforms)


def _broadcaster(node: BaseNode) -> Callable[[list[TransformStamped]], object]:
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:  # PyPI's ROS has none; this is all that it would do
        from tf2_msgs.msg import TFMessage

        publisher = node.create_publisher(TFMessage, "/tf", _DEPTH)
        return lambda transforms: publisher.publish(TFMessage(transforms=transforms))
    broadcaster = TransformBroadcaster(node)
    return lambda transforms: broadcaster.sendTransform(transforms)


def _odometry(frame_id: str, child: str) -> OdometryMessage:
    message = OdometryMessage(child_frame_id=child)
    message.header.frame_id = frame_id
    message.pose.covariance[_OUT_OF_PLANE] = message.twist.covariance[_OUT_OF_PLANE] = _PLANAR_VAR
    return message


def _transform(frame_id: str, child: str) -> TransformStamped:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = frame_id
    return message


def _filled(message: OdometryMessage, pose: Pose, state: Odometry, when: Time) -> OdometryMessage:
    message.header.stamp = when
    set_pose(message.pose.pose, pose.x, pose.y, pose.yaw)
    covariance = message.pose.covariance
    covariance[_XX], covariance[_YY], covariance[_YAW] = pose.var_x, pose.var_y, pose.var_yaw
    covariance[_XY] = covariance[_YX] = pose.cov_xy
    twist, covariance = message.twist.twist, message.twist.covariance
    twist.linear.x, twist.linear.y = float(state.vx), float(state.vy)
    twist.angular.z = float(state.yaw_rate)
    covariance[_XX], covariance[_YY] = state.var_vx, state.var_vy
    covariance[_YAW] = state.var_yaw_rate
    return message


def _placed(
    message: TransformStamped, pose: tuple[float, float, float], when: Time
) -> TransformStamped:
    message.header.stamp = when
    translation = message.transform.translation
    translation.x, translation.y = float(pose[0]), float(pose[1])
    set_yaw(message.transform.rotation, pose[2])
    return message
