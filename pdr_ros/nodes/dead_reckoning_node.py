"""``pdr/step``, ``fix`` and ``initialpose`` in; odometry, TF, the path and markers out."""

import cmath

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix
from std_srvs.srv import Trigger

from pdr_ros.core.base.types import Notice
from pdr_ros.core.position import LivePose, Pose
from pdr_ros.errors import ConfigError, PdrError
from pdr_ros.nodes.messages.encoding import step_from, yaw_of
from pdr_ros.nodes.messages.odometry import OdometryPublisher
from pdr_ros.nodes.messages.readings import geo_fix
from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds, stamp
from pdr_ros.nodes.messages.trail import Trail
from pdr_ros.nodes.support import topics
from pdr_ros.nodes.support.base import BaseNode, estimator_node
from pdr_ros.nodes.support.diagnostics import Report
from pdr_ros.nodes.support.profile import offer_saving
from pdr_ros.settings import node_parameters as names

_FRAMES = (names.MAP_FRAME, names.ODOM_FRAME, names.BASE_FRAME)
PARAMETERS = (*_FRAMES, names.PUBLISH_TF, names.ODOM_RATE, names.PATH_LENGTH, names.PROFILE)

_CLOCK_GRACE_TICKS = 12


class Position:
    """With ``subscribe`` off, the steps come through ``add_step``, from the same process."""

    def __init__(self, node: BaseNode, subscribe: bool = True) -> None:
        frames = [node.config[frame] for frame in _FRAMES]
        if len(set(frames)) < len(frames) or any(name[:1] in ("", "/") for name in frames):
            raise ConfigError(
                "map_frame, odom_frame and base_frame must be three different names with no "
                f"leading slash, not {', '.join(map(repr, frames))}"
            )
        self._node, self._map_frame, self._odom_frame = node, frames[0], frames[1]
        self._odometer = LivePose(node.config)
        self._faults: dict[str, Notice] = {}
        self._map_to_odom: tuple[float, float, float] | None = None
        self._redraw, self._ticks = True, 0
        kind = PoseWithCovarianceStamped
        self._steps = topics.Input(node, kind, topics.STEP, self._on_input) if subscribe else None
        self._fixes = topics.Input(node, NavSatFix, topics.FIX, self._on_input)
        self._poses = topics.Input(node, kind, "initialpose", self._on_input)
        self._trail = Trail(node)
        self._publisher = OdometryPublisher(node)
        node.create_timer(1.0 / node.config[names.ODOM_RATE], self._publish)
        node.create_service(Trigger, "pdr/reset", self._reset)
        offer_saving(node, "pdr/save_profile", self._odometer.learned, "a walk with fixes")
        node.on_tick(self._draw)
        node.diagnostics.add("position", self._report)

    def add_step(self, message: PoseWithCovarianceStamped) -> None:
        try:
            point = self._odometer.add_step(step_from(self._seconds(message.header.stamp), message))
        except PdrError as error:
            self._faults["step"] = Notice("step_refused", f"ignored {error}")
            return
        self._faults.pop("step", None)
        if self._odometer.steps == 1:
            self._trail.clear()
        self._trail.add(point, message.header.stamp)
        self._redraw = True

    def _seconds(self, when: Time) -> float:
        return (nanoseconds(when) or self._node.now_ns()) / NS_PER_S

    def _on_input(self) -> None:
        for message in self._fixes.take():
            if fix := geo_fix(self._seconds(message.header.stamp), message):
                self._odometer.add_fix(fix)
                self._redraw = True
        for message in self._steps.take() if self._steps else ():
            self.add_step(message)
        for message in self._poses.take():
            try:
                when = nanoseconds(message.header.stamp) / NS_PER_S or None
                self._odometer.set_pose(self._in_map(message), when)
                self._faults.pop("pose", None)
                self._redraw = True
            except PdrError as error:
                self._faults["pose"] = Notice("initialpose_refused", f"initialpose: {error}")

    def _in_map(self, message: PoseWithCovarianceStamped) -> Pose:
        frame_id = message.header.frame_id.lstrip("/") or self._map_frame
        if frame_id not in (self._map_frame, self._odom_frame):
            raise PdrError(f"give it in the frame {self._map_frame}, not {frame_id}")
        pose, covariance = message.pose.pose, message.pose.covariance.tolist()
        place, yaw = complex(pose.position.x, pose.position.y), yaw_of(pose.orientation)
        if frame_id == self._odom_frame and self._map_to_odom:  # RViz sends it in its fixed frame
            x, y, turn = self._map_to_odom
            place, yaw = complex(x, y) + place * cmath.rect(1.0, turn), yaw + turn
        return Pose(place.real, place.imag, yaw, *(covariance[i] for i in (0, 7, 1, 35)))

    def _publish(self) -> None:
        now_ns = self._node.now_ns()
        state = self._odometer.sample(now_ns / NS_PER_S)
        self._map_to_odom = state.map_to_odom
        self._publisher.publish(state, stamp(now_ns))

    def _draw(self) -> None:
        self._ticks += 1
        if self._redraw:
            self._redraw, in_map = False, self._odometer.map_pose
            frame_id = self._map_frame if in_map else self._odom_frame
            self._trail.publish(in_map or self._odometer.pose, frame_id)

    def _reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = True
        response.message = f"Back at (0, 0) after {self._odometer.distance_m:.1f} m."
        self._odometer.reset()
        self._trail.clear()
        self._faults.clear()
        self._redraw, self._map_to_odom = True, None
        return response

    def _report(self) -> Report:
        odometer = self._odometer
        values: dict[str, object] = {
            "steps": odometer.steps,
            "distance_m": float(odometer.distance_m),
            "north_known": bool(odometer.north_known),
            "fixes_received": self._fixes.count,
            "fixes_used": odometer.fixes_used,
        }
        if odometer.origin:
            values["map_origin"] = "{:.8f}, {:.8f}".format(*odometer.origin)
        notices = odometer.notices() + list(self._faults.values())
        if self._steps and not self._steps.has_publisher():  # else silence is a walker standing
            notices += self._steps.silence()
        if self._ticks > _CLOCK_GRACE_TICKS and not self._node.now_ns():
            text = "no odometry: use_sim_time is set but /clock is silent; play with --clock"
            notices.append(Notice("no_clock", text))
        return Report(f"{odometer.steps} steps, {odometer.distance_m:.1f} m", values, notices)


def make_node() -> BaseNode:
    node = estimator_node("dead_reckoning_node", *PARAMETERS)
    Position(node)
    return node
