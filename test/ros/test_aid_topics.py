"""Ranges, landmarks and poses through the nodes. The test publishes /clock."""

import cmath
import math

import pytest
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.qos import QoSProfile, ReliabilityPolicy
from ros_sites import write_site
from ros_walks import Sensor, corner_walk
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Range as RangeMessage
from std_msgs.msg import Int32, String
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from pdr_ros.core.base.pace import Pace
from pdr_ros.core.base.types import Fix, Range, Step, Visit
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.presets import make_config
from pdr_ros.nodes.base.topics import LATCHED
from pdr_ros.nodes.messages import cdr
from pdr_ros.nodes.messages.encoding import set_pose, step_from, step_message, yaw_of
from pdr_ros.nodes.messages.gait import pace_row
from pdr_ros.nodes.messages.stamps import nanoseconds, stamp
from pdr_ros.recordings.sites import read_site

ANCHORS = {"a": -1 + 1j, "b": 8 - 4j, "c": 20 + 3j}
PLACES = {
    "anchors": {name: {"x": at.real, "y": at.imag} for name, at in ANCHORS.items()},
    "landmarks": {
        "door": {"x": 11.2, "y": 0.0, "sigma": 0.2},
        "stairs": {"x": 20.0, "y": 6.0, "floor": 1},
        "roof": {"x": 3.0, "y": 12.0, "floor": 2},
    },
}
LOSSY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Graph:
    """A node whose clock is ``ahead_s`` ahead of ``t``, the sensor's time."""

    def __init__(self, rig, executable, parameters, ahead_s=0.0, qos=1000):
        self.rig, self.t, self._ahead_s = rig, 100.0, ahead_s
        self._part = f"/{executable}: position"
        self._odometry, self._tf = rig.listen(Odometry, "pdr/odom"), rig.listen(TFMessage, "/tf")
        self._in_map = rig.listen(Odometry, "pdr/odom_map")
        self.inputs = []
        self._clock = self.publisher(Clock, "/clock", 10)
        self.ranges = self.publisher(RangeMessage, "range", qos)
        self.landmarks = self.publisher(String, "landmark", qos)
        self.poses = self.publisher(PoseWithCovarianceStamped, "pose", qos)
        rig.start(executable, {"use_sim_time": True, **parameters})

    @property
    def status(self):
        return self.rig.status(self._part)

    def publisher(self, kind, topic, qos=1000):
        self.inputs.append(self.rig.node.create_publisher(kind, topic, qos))
        return self.inputs[-1]

    def ready(self):
        self.rig.until(lambda: all(p.get_subscription_count() for p in self.inputs))
        self.rig.ready(self._part)

    def wait(self, seconds):
        self.t += seconds
        now = at(self.t + self._ahead_s)

        def heard():
            self._clock.publish(Clock(clock=now))
            return self._odometry and self._odometry[-1].header.stamp == now

        self.rig.until(heard, "odometry")

    def send(self, reading, frame_id="map"):
        if isinstance(reading, Visit):  # it has no stamp, so the clock waits until it is there
            count = str(int(self.status["landmarks_received"]) + 1)
            self.landmarks.publish(String(data=f"{reading.landmark}\n"))
            self.rig.until(lambda: self.status["landmarks_received"] == count, "the landmark")
        elif isinstance(reading, Range):
            message = RangeMessage(range=reading.range_m, max_range=50.0)
            message.header.stamp, message.header.frame_id = at(reading.t), reading.anchor
            self.ranges.publish(message)
        else:
            message = PoseWithCovarianceStamped()
            message.header.stamp, message.header.frame_id = at(reading.t), frame_id
            set_pose(message.pose.pose, reading.x, reading.y, reading.yaw)
            message.pose.covariance[[0, 7]] = reading.sigma_m**2
            message.pose.covariance[35] = reading.yaw_sigma**2
            self.poses.publish(message)

    def pose(self):
        """The present x, y and yaw in the map, on which TF and pdr/odom_map must agree."""
        self.wait(0.25)
        now = self._odometry[-1].header.stamp
        self.rig.until(lambda: self._in_map and self._in_map[-1].header.stamp == now, "the map")
        self.rig.until(lambda: self._tf[-1].transforms[0].header.stamp == now, "TF")
        links = {link.child_frame_id: link.transform for link in self._tf[-1].transforms}
        (shift, turn), (way, yaw) = (
            (complex(link.translation.x, link.translation.y), yaw_of(link.rotation))
            for link in (links["odom"], links["base_link"])
        )
        point, pose = shift + way * cmath.rect(1.0, turn), self._in_map[-1].pose.pose
        found = pose.position.x, pose.position.y, yaw_of(pose.orientation)
        by_tf = point.real, point.imag, math.remainder(turn + yaw, math.tau)
        assert by_tf == pytest.approx(found, abs=1e-6)
        return found


def at(t):
    return stamp(round(t * 1e9))


def ranges_from(t, point):
    """In whole 64ths of a metre, which a message's 32 bits hold exactly."""
    return [Range(t, name, round(64 * abs(point - at)) / 64) for name, at in ANCHORS.items()]


def replayed(parameters, readings):
    config = make_config(parameters)
    reckoner, points = DeadReckoner(config, read_site(config)), []
    for reading in readings:
        if isinstance(reading, Step):
            points.append(reckoner.add_step(reading))
        else:
            reckoner.add_aid(reading)
    return [complex(point.x, point.y) for point in points]


def test_each_kind_moves_the_walker_as_in_the_core(rig, tmp_path):
    """The walker goes east in steps of 0.8 m, which are taken for 0.7 m and a little askew."""
    site = write_site(tmp_path / "site", [0], **PLACES)
    parameters = {"site": str(site), "start.x": 0.0, "start.y": 0.0}
    graph = Graph(rig, "dead_reckoning_node", parameters, ahead_s=-50.0)
    steps = graph.publisher(PoseWithCovarianceStamped, "pdr/step")
    paces = graph.publisher(Odometry, "pdr/pace")
    ends, sent = rig.listen(PoseWithCovarianceStamped, "pdr/step_pose"), []
    graph.ready()
    for k in range(1, 23):
        t, x = graph.t + 0.5, 0.8 * k
        row = pace_row(Pace(t, 0.0, 0.1, 0.0, sure=True, anchored=True))
        paces.publish(next(cdr.pack([nanoseconds(at(t))], "odom", row[None], "base_link")))
        aids = ranges_from(t - 0.125, x - 0.2) if k in (3, 4) else []
        seen = Fix(t - 0.125, x - 0.2, 0.25, 0.25, 0.0, None, 0.125, (0.0625, 0.0625, 0.0))
        aids += [seen] * (k == 22)
        for aid in aids:
            graph.send(aid)
        graph.wait(0.5)
        if k == 14:
            aids.append(Visit(t, "door"))
            graph.send(aids[-1])
        message = step_message(Step(t, 0.5, 0.7, 0.1, "hand", north_var=0.02))
        message.header.stamp = at(t)
        steps.publish(message)
        rig.until(lambda k=k: len(ends) == k, "the step")
        sent += [*aids, step_from(t, message)]

    found = [complex(end.pose.pose.position.x, end.pose.pose.position.y) for end in ends]
    assert found == pytest.approx(replayed(parameters, sent), abs=1e-3)
    for kind, index in ((Range, 3), (Visit, 13), (Fix, 21)):
        without = replayed(parameters, [each for each in sent if not isinstance(each, kind)])
        assert abs(found[index] - without[index]) > 0.02, kind
    assert graph.pose()[:2] == pytest.approx((17.6, 0.25), abs=0.6)
    counts = {"ranges_received": "6", "ranges_used": "6", "fixes_received": "2", "fixes_used": "2"}
    counts |= {"poses_received": "1", "landmarks_received": "1"}
    rig.until(lambda: counts.items() <= graph.status.items(), "the counts")


def test_best_effort_publishers_place_a_walker_who_stands(rig, tmp_path):
    earth = {"latitude": 47.25, "longitude": 8.5, "yaw": 0.5}
    site = write_site(tmp_path / "site", (0, 1), earth=earth, **PLACES)
    floors, grids = (
        rig.listen(Int32, "pdr/floor", LATCHED),
        rig.listen(OccupancyGrid, "map", LATCHED),
    )
    paths, particles = rig.listen(Path, "pdr/path", LATCHED), rig.listen(PoseArray, "pdr/particles")
    graph = Graph(rig, "pdr_node", {"site": site, "plan.particles": 200}, qos=LOSSY)
    graph.ready()
    rig.until(lambda: grids and paths, "the first plan")
    assert (graph.status["map_origin"], float(graph.status["map_yaw"])) == (
        "47.25000000, 8.50000000",
        0.5,
    )

    graph.send(Fix(graph.t, 5.0, 0.5, 0.5, 2.0, yaw_sigma=0.1), frame_id="camera")
    graph.send(Range(graph.t, "sonar", 2.0))
    graph.send(Range(graph.t, "a", math.inf))
    rig.until(lambda: "frame camera" in graph.status.get("pose_refused", ""), "the refusal")
    graph.send(Fix(graph.t, 5.0, 0.5, 0.5, 2.0, yaw_sigma=0.1))
    rig.until(lambda: "pose_refused" not in graph.status, "the pose")
    graph.wait(1.0)
    graph.wait(6.0)
    assert graph.pose() == pytest.approx((5.0, 0.5, 2.0), abs=0.1)
    rig.until(lambda: "no anchor 'sonar'" in graph.status.get("name_unknown", ""), "the name")
    assert graph.status["ranges_out_of_limits"] == "1" and not floors

    drawn = len(paths), len(particles)
    for _ in range(30):
        for reading in ranges_from(graph.t, 5.8):
            graph.send(reading)
        graph.wait(0.1)
    graph.wait(3.0)
    assert graph.pose()[:2] == pytest.approx((5.8, 0.0), abs=0.3)
    rig.until(lambda: graph.status["ranges_used"] == "90", "every range")
    assert len(paths) == drawn[0] and 0 < len(particles) - drawn[1] <= 8

    for name, floor, cells in (("stairs", 1, grids[0].data), ("roof", 2, [-1] * 4)):
        graph.send(Visit(graph.t, name))
        graph.wait(0.25)
        graph.wait(3.0)
        place = PLACES["landmarks"][name]
        assert graph.pose()[:2] == pytest.approx((place["x"], place["y"]), abs=0.1)
        rig.until(lambda n=floor: len(floors) == n and len(grids) == n + 1, "the floor")
        assert floors[-1].data == floor and list(grids[-1].data) == list(cells)

    assert rig.call(Trigger, "pdr/reset").success
    graph.wait(0.25)
    rig.until(lambda: floors[-1].data == 0 and grids[-1].data == grids[0].data, "the first floor")

    sensor = Sensor(rig)
    sensor.wait()
    sensor.send(corner_walk(), slice(50))
    attitude = "/pdr_node: attitude"
    rig.until(lambda: "48 µT" in rig.status(attitude).get("earth_field", ""), "the site's field")


def test_the_diagnostics_warn_of_each_way_in_which_readings_are_lost(rig, tmp_path):
    site = write_site(tmp_path / "site", **PLACES)
    graph = Graph(rig, "dead_reckoning_node", {"site": site})
    paces = graph.publisher(Odometry, "pdr/pace")
    graph.ready()

    def stand(readings):
        for _ in range(12):
            graph.wait(1.0)
            row = pace_row(Pace(graph.t, 0.0, 0.0, 0.0, sure=True, anchored=True))
            paces.publish(next(cdr.pack([nanoseconds(at(graph.t))], "odom", row[None], "base")))
            for reading in readings(graph.t):
                graph.send(reading)

    def warns(code, words):
        rig.until(lambda: graph.wait(0.0625) or words in graph.status.get(code, ""), code)
        assert graph.status["level"] == 1 and words in graph.status["message"]

    stand(lambda t: [Range(t, name, 4000.0) for name in ANCHORS])
    warns("ranges_unused", "max_range")
    stand(lambda t: [Range(t, "a", 4.0)])
    warns("ranges_unused", "three anchors")
    stand(lambda t: ranges_from(t, 5.8))
    rig.until(lambda: int(graph.status["ranges_used"]), "the first used range")
    assert "ranges_unused" not in graph.status
    stand(lambda t: [Range(t, "a", 49.0), Fix(t + 500.0, 5.8, 0.0, 1.0, 0.0, yaw_sigma=0.0)])
    warns("fixes_refused", "anchor 'a'")
    warns("aid_stamps_off", "s ahead of")
    warns("fixes_unused", "none of the last 12")
    rig.node.destroy_publisher(graph.poses)
    graph.publisher(PoseStamped, "pose")
    warns("wrong_type", "PoseStamped")
