"""Steps, fixes and the like, ``pressure``, ``map`` and ``initialpose`` in; odometry and TF out."""

import cmath
from collections.abc import Callable
from functools import partial

from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import FluidPressure

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Notice, PressureBlock, Step, TrackPoint
from pdr_ros.core.position import DeadReckoner, LivePose, Odometry, Pose
from pdr_ros.core.position.belief.contract import Estimate
from pdr_ros.core.position.height.altimeter import USE_PRESSURE
from pdr_ros.core.position.maps.floor_plan import FloorPlan
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.odometry.sensor_clock import LATEST_S
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.diagnostics import Report
from pdr_ros.nodes.base.node import BaseNode, estimator_node
from pdr_ros.nodes.calibration.profile import offer
from pdr_ros.nodes.inputs.aids import AidInput
from pdr_ros.nodes.inputs.clock_watch import ClockWatch
from pdr_ros.nodes.inputs.samples import SampleInput
from pdr_ros.nodes.messages import odometry
from pdr_ros.nodes.messages.drawing import Rewind, ViewFrame
from pdr_ros.nodes.messages.encoding import set_pose, yaw_of
from pdr_ros.nodes.messages.gait import GaitInput
from pdr_ros.nodes.messages.markers import Markers
from pdr_ros.nodes.messages.odometry import FRAMES, OdometryPublisher, set_covariance
from pdr_ros.nodes.messages.plan import PlanTopics
from pdr_ros.nodes.messages.site import SiteTopics
from pdr_ros.nodes.messages.stamps import NS_PER_S, Timeline, nanoseconds, stamp
from pdr_ros.nodes.messages.trail import Trail
from pdr_ros.nodes.walks.backlog import Backlog
from pdr_ros.nodes.walks.head_start import HeadStart
from pdr_ros.nodes.walks.walk import Walk
from pdr_ros.nodes.walks.walks import Walks
from pdr_ros.recordings.sites import read_site
from pdr_ros.settings import node_parameters as names

PARAMETERS = (
    *odometry.PARAMETERS,
    *(names.ODOM_RATE, names.ODOM_MODE, names.PATH_LENGTH),
    *(names.PROFILE, names.PROFILE_PERIOD),
)

_LATEST_STEP_S = 10.0
_BEHIND_S = 3.0
_BEHIND = Notice(
    "steps_behind",
    "the steps come faster than they can be placed, so the odometry waits until they have been; "
    "play a recording more slowly, or give the walker a start",
)


class Position:
    """With ``subscribe`` off, steps, paces and rides are handed over by the same process."""

    def __init__(self, node: BaseNode, site: Site, *, subscribe: bool = True) -> None:
        self._node = node
        self._map_frame, self._odom_frame = (node.config[frame] for frame in FRAMES[:2])
        self._walks, self._backlog = Walks(node, site), Backlog()
        self._head_start = HeadStart()
        self._faults: dict[str, Notice] = {}
        self._state: Odometry | None = None
        self._drawn: Estimate | None = None
        self._stamp_ns = 0
        self._newest_pace: float | None = None
        self._clock = ClockWatch(node)
        kind = PoseWithCovarianceStamped
        self._gait = GaitInput(node, self, self._on_input) if subscribe else None
        self._aids = AidInput(node, lambda: self._reckoner, self._tell, self._hear_fix)
        commands = topics.INITIAL_POSE, topics.SET_POSE
        self._poses = [topics.Input(node, kind, topic, self._on_input) for topic in commands]
        self._air, self._air_times = None, Timeline()
        if node.config[USE_PRESSURE]:
            self._air = SampleInput(node, FluidPressure, topics.PRESSURE, None, self._air_times)
        self._step_poses = node.create_publisher(kind, "pdr/step_pose", topics.DEEP)
        node.on_tick(self._tick)
        self._trail = Trail(node, lambda: self._walks.present)
        self._markers = Markers(node, lambda: self._walks.present)
        self._view = ViewFrame(node, lambda: self._reckoner)
        Rewind(node, self._redraw)
        self._plan = PlanTopics(node, lambda: self._reckoner, self._set_plan)
        self._site = SiteTopics(node, lambda: self._reckoner, self._markers.change)
        self._publisher = OdometryPublisher(node)  # last: the player takes it for being ready
        self._sampled_ns = 0
        node.create_timer(1.0 / node.config[names.ODOM_RATE], self._publish)
        offer(node, "pdr/reset", partial(self._change_walk, self._walks.reset))
        offer(node, "pdr/undo_reset", partial(self._change_walk, self._walks.undo_reset))
        offer(node, "pdr/undo_set_pose", partial(self._change_walk, self._walks.undo_pose))
        offer(node, "pdr/save_profile", self._save)
        node.diagnostics.add("position", self._report)

    @property
    def _odometer(self) -> LivePose:
        return self._walks.present.odometer

    @property
    def _reckoner(self) -> DeadReckoner:
        return self._walks.present.reckoner

    def add_step(self, step: Step, stamp_ns: int) -> None:
        if not self._odometer.paced:
            self._clock.compare(step.t, _LATEST_STEP_S)
        self._backlog.add(partial(self._take_step, step, stamp_ns))

    def add_pace(self, pace: Pace) -> None:
        self._backlog.add(lambda: self._odometer.add_pace(pace))
        self._newest_pace = pace.t

    def add_ride(self, start: float, end: float) -> None:
        self._backlog.add(partial(self._take_ride, start, end))

    def _take_step(self, step: Step, stamp_ns: int) -> None:
        self._take_pressure()
        self._aids.deliver()
        try:
            self._walks.apply(lambda walk: self._announce(walk.add_step(step, stamp_ns), stamp_ns))
        except PdrError as error:
            self._faults["step"] = Notice("step_refused", f"ignored {error}")
            return
        self._faults.pop("step", None)

    def _take_ride(self, start: float, end: float) -> None:
        self._tell(lambda odometer: odometer.add_ride(start, end))
        self._redraw_belief()

    def _set_plan(self, plan: FloorPlan) -> None:
        self._tell(lambda odometer: odometer.reckoner.set_plan(plan))
        self._redraw_belief()

    def _hear_fix(self, t: float) -> None:
        if not self._walks.present.first_fix_t:
            self._walks.apply(partial(Walk.hear_fix, t=t))

    def _tell(self, change: Callable[[LivePose], None]) -> None:
        """Change the odometer, and the one that an undone reset brings back."""
        self._walks.apply(lambda walk: change(walk.odometer))

    def _announce(self, point: TrackPoint | None, stamp_ns: int) -> None:
        if point is None:
            return
        self._redraw()
        if self._step_poses.get_subscription_count():
            message, in_map = PoseWithCovarianceStamped(), self._reckoner.map_pose
            message.header.stamp = stamp(stamp_ns)
            message.header.frame_id = self._map_frame if in_map else self._odom_frame
            set_pose(message.pose.pose, point.x, point.y, point.heading, point.z or 0.0)
            set_covariance(message.pose.covariance, in_map or self._reckoner.pose)
            self._step_poses.publish(message)

    def _on_input(self) -> None:
        self._aids.deliver()
        if self._gait:
            self._gait.deliver()
        for source, message in [(each, taken) for each in self._poses for taken in each.take()]:
            self._backlog.finish()
            try:
                when = nanoseconds(message.header.stamp) / NS_PER_S or None
                self._walks.place(partial(Walk.set_pose, pose=self._in_map(message), t=when))
                self._faults.pop("pose", None)
            except PdrError as error:
                self._faults["pose"] = Notice("initialpose_refused", f"{source.name}: {error}")

    def _in_map(self, message: PoseWithCovarianceStamped) -> Pose:
        frame_id = message.header.frame_id.lstrip("/") or self._map_frame
        if frame_id not in (self._map_frame, self._odom_frame, self._view.name):
            raise PdrError(f"give it in the frame {self._map_frame}, not {frame_id}")
        pose, covariance = message.pose.pose, message.pose.covariance.tolist()
        place, yaw = complex(pose.position.x, pose.position.y), yaw_of(pose.orientation)
        map_to_odom = self._state and self._state.map_to_odom
        if frame_id == self._odom_frame and map_to_odom:  # RViz sends it in its fixed frame
            x, y, turn = map_to_odom
            place, yaw = complex(x, y) + place * cmath.rect(1.0, turn), yaw + turn
        return Pose(place.real, place.imag, yaw, *(covariance[i] for i in (0, 7, 1, 35)))

    def _take_pressure(self) -> None:
        if self._air and (samples := self._air.samples()):
            t, rows = samples
            block = PressureBlock(t + self._air_times.nanoseconds(0.0) / NS_PER_S, rows[:, 0])
            self._walks.apply(lambda walk: walk.odometer.add_pressure(block))

    def _take_paces(self) -> None:
        self._backlog.resume()
        if self._gait and self._gait.waiting():
            self._on_input()
        if self._newest_pace is not None:
            self._clock.compare(self._newest_pace, LATEST_S)
            self._newest_pace = None

    def _steps_due(self) -> bool:
        if self._odometer.paced or not self._site.standing:
            return False
        source = self._node.resolve_topic_name(topics.PACE if self._gait else topics.RAW_IMU)
        aided = self._aids.any_received and self._node.count_publishers(source)
        return self._head_start.lasts(aided=bool(aided))

    def _publish(self) -> None:
        self._take_paces()
        self._aids.deliver()
        if self._backlog:  # sampling would take the readings before their steps
            return
        now_ns = self._sampled_ns = self._node.now_ns()
        self._state = state = self._odometer.sample(now_ns / NS_PER_S, steps_due=self._steps_due())
        self._plan.floor = self._site.floor = state.floor or 0
        self._site.update()
        self._markers.set_floor(state.floor)
        stamp_ns = now_ns if state.t == now_ns / NS_PER_S else round(state.t * NS_PER_S)
        if stamp_ns != self._stamp_ns and stamp_ns > 0:  # tf2 warns of a repeated stamp
            self._stamp_ns = stamp_ns
            self._publisher.publish(state, stamp(stamp_ns))

    def _tick(self) -> None:
        self._take_pressure()
        self._take_paces()
        self._aids.deliver()
        if self._reckoner.locator.estimate is not self._drawn:
            self._redraw_belief()
        if self._state and (stopped_s := self._clock.stopped_s):
            if self._node.now_ns() > self._sampled_ns:  # it stopped between two messages
                self._publish()
            state = self._state.unseen(stopped_s)
            self._publisher.publish(state, stamp(self._stamp_ns), with_tf=False)

    def _save(self) -> str:
        self._on_input()
        self._backlog.finish()
        return self._walks.save()

    def _change_walk(self, change: Callable[[], str]) -> str:
        self._on_input()
        self._backlog.finish()
        answer, self._state = change(), None
        self._faults.clear()
        self._aids.start_again()
        self._redraw()
        return answer

    def _redraw(self) -> None:
        self._trail.change()
        self._redraw_belief()
        self._publisher.step_count.say(self._reckoner.steps)

    def _redraw_belief(self) -> None:
        """The ellipse and the particles follow at the next tick, however much has changed them."""
        self._drawn = self._reckoner.locator.estimate
        self._site.update()
        self._markers.change()
        self._plan.change()

    def _report(self) -> Report:
        odometer, reckoner = self._odometer, self._reckoner
        values: dict[str, object] = {
            "steps": reckoner.steps,
            "distance_m": float(reckoner.distance_m),
            "north_known": odometer.to_enu is not None,
            "predicting": odometer.predicting,
            **self._aids.counts(),
            **self._site.values(),
        }
        if first_fix_t := self._walks.present.first_fix_t:
            values["first_fix_at"] = f"{first_fix_t:.6f}"
        if earth := reckoner.locator.frame.earth:
            values["map_origin"] = "{:.8f}, {:.8f}".format(*earth.origin)
            if reckoner.site:
                values["map_yaw"] = f"{earth.yaw:.8f}"
        if odometer.to_enu is not None:
            values["odom_enu_yaw"] = f"{-odometer.to_enu:.4f}"
        if height := self._state and self._state.height:
            values |= {"height_m": float(height.z), "height_mode": height.mode}
        of_clock = self._clock.notices()
        notices = odometer.notices() + list(self._faults.values()) + of_clock
        notices += self._site.notices(notices) + [_BEHIND] * (self._backlog.lasted_s > _BEHIND_S)
        notices += self._aids.notices(clocks_agree=not of_clock)
        notices += self._plan.notices + self._walks.teaching.notices + self._publisher.notices()
        for source in (self._gait, self._air):
            notices += source.notices() if source else []
        words = self._site.standing, f"{reckoner.steps} steps", f"{reckoner.distance_m:.1f} m"
        return Report(", ".join(filter(None, words)), values, notices)


def make_node() -> BaseNode:
    node = estimator_node("dead_reckoning_node", *PARAMETERS)
    Position(node, read_site(node.config))
    return node
