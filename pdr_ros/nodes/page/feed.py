"""Keeps the phone page's view up to date with what the estimator publishes."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovariance, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import Bool, Int32, String

from pdr_ros.core.base.types import Step, TrackPoint
from pdr_ros.core.position import Pose
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.placement import Placement
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.messages.encoding import step_from, yaw_of
from pdr_ros.nodes.messages.stamps import NS_PER_S, nanoseconds
from pdr_ros.nodes.page.estimator import PATH, Estimator
from pdr_ros.nodes.page.faults import Faults
from pdr_ros.nodes.page.scribe import Scribe
from pdr_ros.phone.view import View

_ODOMETRY_DEPTH = 5
_MAP_LAPSE_S = 1.5
_UP = math.pi / 2
_UNKNOWN = Pose(*[math.nan] * 7)


class PageFeed:
    """``on_step`` is told of each step as the estimator measured it.

    The path is followed only while it ``shows_walk``.
    """

    def __init__(
        self,
        node: BaseNode,
        view: View,
        estimator: Estimator,
        on_step: Callable[[Step], None],
        shows_walk: Callable[[], bool],
    ) -> None:
        self._node, self._view, self._on_step = node, view, on_step
        self._shows_walk, self._scribe = shows_walk, Scribe(node, estimator)
        self._path: Path | None = None
        self._faults = Faults()
        self._steps: dict[float, Step] = {}
        self._step_poses: dict[float, PoseWithCovarianceStamped] = {}
        self._last_step_t = -math.inf
        self._odometry: dict[str, Odometry] = {}
        self._in_map: tuple[float, Placement] | None = None
        self._enu_yaw: float | None = None
        self._map_yaw: float | None = None  # from east, once more than a compass says so
        self._early_path: Path | None = None
        self._step_input = topics.Input(node, PoseWithCovarianceStamped, topics.STEP, None)
        self._pose_input = topics.Input(node, PoseWithCovarianceStamped, "pdr/step_pose", None)
        subscribe = node.create_subscription
        subscribe(Path, PATH, self._on_path, topics.LATCHED)
        subscribe(Odometry, topics.ODOM, lambda m: self._on_odometry("odom", m), _ODOMETRY_DEPTH)
        subscribe(Odometry, "pdr/odom_map", lambda m: self._on_odometry("map", m), _ODOMETRY_DEPTH)
        subscribe(String, "pdr/carry", self._on_carry, topics.LATCHED)
        subscribe(Int32, "pdr/floor", self._on_floor, topics.LATCHED)
        subscribe(Bool, topics.LOCATED, self._on_located, topics.LATCHED)
        subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)
        node.on_tick(self._tick)

    @property
    def in_odom(self) -> Pose | None:
        """The walker at present."""
        message = self._odometry.get("odom")
        return message and _pose(message.pose)

    @property
    def lags(self) -> bool:
        """Whether the estimator has made a step that its path has not yet brought to the walk."""
        self._take_steps()
        newest = self._view.logbook.walk.newest
        return newest is not None and self._last_step_t > newest.t

    def follow_again(self) -> None:
        """The walk has let go of steps that are still on the path."""
        self._early_path = self._early_path or self._path

    def _on_carry(self, message: String) -> None:
        self._view.carry = message.data

    def _on_floor(self, message: Int32) -> None:
        self._view.floor = message.data

    def _on_located(self, message: Bool) -> None:
        self._view.located = message.data

    def _take_steps(self) -> None:
        for message in self._step_input.take():
            step = step_from(_seconds(message), message)
            _remember(self._steps, step.t, step)
            self._last_step_t = step.t
            self._on_step(step)
        for message in self._pose_input.take():
            _remember(self._step_poses, _seconds(message), message)

    def _tick(self) -> None:
        self._take_steps()
        if path := self._early_path:
            self._follow(path)

    def _on_path(self, path: Path) -> None:
        """It may overtake the pose of its newest step, and then waits for the next tick."""
        self._take_steps()
        if path.poses and _seconds(path.poses[-1]) not in self._step_poses:
            self._early_path = path
        else:
            self._follow(path)

    def _follow(self, path: Path) -> None:
        self._early_path, self._path = None, path
        if not self._shows_walk():
            return
        spots = [(_seconds(p), p.pose.position.x, p.pose.position.y) for p in path.poses]
        self._view.logbook.follow(spots, lambda index: self._step_at(path, index))
        self._show_present()

    def _step_at(self, path: Path, index: int) -> tuple[TrackPoint, Pose | None]:
        """A step from before the bridge's start has no labels and no covariance."""
        on_path, before = path.poses[index], path.poses[max(index - 1, 0)].pose.position
        t, place, floor = _seconds(on_path), on_path.pose.position, self._view.floor
        length_m = math.hypot(place.x - before.x, place.y - before.y)
        message = self._step_poses.pop(t, None)
        ended = _pose(message.pose) if message else _UNKNOWN
        in_odom = replace(ended, x=place.x, y=place.y, yaw=yaw_of(on_path.pose.orientation))
        step = self._steps.get(t) or Step(t, length_m=length_m, heading=in_odom.yaw)
        point = in_odom.after(replace(step, length_m=length_m) if index else step)
        self._scribe.add_step(self._view.logbook, replace(step, heading=in_odom.yaw), point)
        if floor is not None or place.z:
            point = replace(point, z=place.z, floor=floor)
        placed = message and message.header.frame_id != path.header.frame_id
        if self._view.survey:
            point = replace(point, located=bool(placed and self._view.located))
        return point, ended if placed else None

    def _on_odometry(self, frame: str, message: Odometry) -> None:
        if not all(map(math.isfinite, astuple(_pose(message.pose)))):
            return
        self._odometry[frame] = message
        in_odom, in_map = self._odometry.get("odom"), self._odometry.get("map")
        if in_odom and in_map and _seconds(in_odom) == _seconds(in_map):
            placement = Placement.between(_pose(in_odom.pose), _pose(in_map.pose))
            self._in_map = _seconds(in_map), placement
        self._show_present()

    def _show_present(self) -> None:
        view, in_odom, enu_yaw = self._view, self._odometry.get("odom"), self._enu_yaw
        if in_odom is None:
            return
        placement = Placement(view.logbook.walk.turn if enu_yaw is None else -enu_yaw)
        if self._in_map and abs(_seconds(in_odom) - self._in_map[0]) < _MAP_LAPSE_S:
            placement = self._in_map[1]
        with view.logbook.lock:
            walk = view.logbook.walk
            walk.placement = placement
        view.present = placement.anchor or placement.pose(_pose(in_odom.pose))
        if walk.settled and self._map_yaw is not None:
            view.north = _UP - self._map_yaw
        else:
            view.north = None if enu_yaw is None else _UP + enu_yaw + placement.turn

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        for status in array.status:
            if status.hardware_id != self._node.get_namespace():
                continue
            values = {pair.key: pair.value for pair in status.values}
            walk = self._view.logbook.walk.entry.name
            self._view.show_notices(status.name, self._faults.of(status, values, walk))
            with contextlib.suppress(KeyError, ValueError):  # somebody else's status
                if status.name.endswith(": position"):
                    self._on_position(values)
                elif status.name.endswith(": steps"):
                    self._scribe.add_pause(self._view.logbook.walk, values)

    def _on_position(self, values: dict[str, str]) -> None:
        """Only a site's frame has ``map_yaw``. Its (0, 0) is not where a walk starts."""
        view = self._view
        view.steps, view.distance_m = int(values["steps"]), float(values["distance_m"])
        view.survey = [kind for kind in ("field", "radio") if kind in values.get("survey", "")]
        self._enu_yaw = float(values["odom_enu_yaw"]) if "odom_enu_yaw" in values else None
        earth, on_site = _earth(values), "map_yaw" in values
        self._map_yaw = earth.yaw if earth and (on_site or int(values["fixes_used"])) else None
        with view.logbook.lock:
            walk = view.logbook.walk
            if view.steps and walk.newest:  # so not across a reset
                drawn = earth if walk.in_map or not on_site else None
                walk.entry.earth = (*drawn.origin, drawn.yaw) if drawn else None
                self._scribe.add_inputs(walk, values, has_plan=view.plan is not None)


def _earth(values: dict[str, str]) -> LocalFrame | None:
    if "map_origin" not in values:
        return None
    latitude, longitude = map(float, values["map_origin"].split(","))
    return LocalFrame(latitude, longitude, float(values.get("map_yaw", 0.0)))


def _seconds(message: Any) -> float:
    return nanoseconds(message.header.stamp) / NS_PER_S


def _pose(message: PoseWithCovariance) -> Pose:
    place, covariance = message.pose.position, message.covariance.tolist()
    yaw = yaw_of(message.pose.orientation)
    return Pose(place.x, place.y, yaw, *(covariance[i] for i in (0, 7, 1, 35)))


def _remember(by_stamp: dict[float, Any], t: float, value: object) -> None:
    by_stamp[t] = value
    if len(by_stamp) > topics.DEEP:
        del by_stamp[next(iter(by_stamp))]
