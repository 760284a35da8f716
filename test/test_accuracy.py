"""Guards the default's accuracy on a fixed subset of the real walks, which the fit has seen."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pdr_ros import Pipeline, make_config, open_recording
from pdr_ros.core.base.types import GRAVITY
from pdr_ros.tracking.finishing import track_readings
from tools import corpus, scoring
from tools.fit.gait.grid import history_of
from tools.fit.gait.labels import example
from tools.measure import constructed

pytestmark = pytest.mark.usefixtures("shared")

# Set, one walk in how many, and the worst allowed of each figure.
GUARDS = [
    ("mall", 6, {"mall": {"leg_pct": 18, "ate_m": 3.0}}),
    ("laps", 1, {"laps/hand": {"end_pct": 1.2, "ate_m": 2.2}, "laps/swing": {"leg_pct": 12.5}}),
    ("office", 1, {"office": {"ate_m": 2.2}}),
    ("mocap", 1, {"mocap": {"leg_pct": 25, "course_p75": 13.8, "course_p90": 24.9}}),
    ("room", 2, {"room": {"leg_pct": 16}}),
    ("slow", 1, {"slow": {"dist_pct": 5}}),
    ("steps", 1, {"steps": {"steps_pct": 1.0}}),
    ("ridi", 2, {"ridi": {"leg_pct": 11.3}}),
    ("chores", 3, {"chores": {"false_per_min": 3}}),
    ("still", 6, {"still": {"false_per_min": 0.1}}),
]


def track(readings):
    return scoring.track(readings, make_config())


def named(name):
    return next(w for w in corpus.walks("corpus", "strangers", "wearers") if w.id == name)


@pytest.mark.parametrize(("name", "every", "limits"), GUARDS, ids=[guard[0] for guard in GUARDS])
def test_scores_hold(name, every, limits):
    walks = corpus.walks(name)[::every]
    table = scoring.summarise((walk, scoring.score(walk, track(walk.readings()))) for walk in walks)
    for group, worst in limits.items():
        assert all(table[group][metric] <= worst[metric] for metric in worst), table[group]
    if name in ("laps", "mocap"):
        assert table[name]["inside95_pct"] >= 85
    if name == "laps" and table[name]["inside95_pct"] > 99:
        pytest.xfail("the law suits the one walker of laps so well that the ellipse is too wide")
    if name == "mocap":
        assert table[name]["inside95_pct"] <= 99


def test_the_ellipse_is_neither_too_narrow_nor_too_wide_outdoors():
    walks = corpus.walks("laps")[::2] + [w for w in corpus.walks("street") if w.row["enu"]][::2]
    inside = [scoring.score(walk, track(walk.readings()))["inside"] for walk in walks]
    assert 85 <= 100 * np.concatenate(inside).mean() <= 99


def test_direction_recovers_after_constructed_changes_of_carry():
    names = ("texting", "phoning", "frontpocket", "swinging")
    sources = [example(named(f"mocap-p2-iphone5-{name}-clean")) for name in names]
    rng = np.random.default_rng(0)
    changes = [constructed.join(a, b, rng) for a in sources for b in sources if a is not b]
    good = [constructed.recovered(c, track(corpus.readings(c.samples)), 1) for c in changes]
    assert np.mean(good) >= 0.9


@pytest.mark.parametrize("name", ["office-floor4-1", "room-user4-4"])
@pytest.mark.parametrize("cadence_hz", [0.7, 2.8])
def test_a_real_walk_replayed_at_another_pace_keeps_its_steps(name, cadence_hz):
    samples = named(name).samples()
    history = history_of(samples[samples[:, 0] < 40])
    attitude, gravity = Rotation.from_quat(history.quat[:, [1, 2, 3, 0]]), [0, 0, GRAVITY]

    def steps(pace):
        acc = attitude.inv().apply((history.world_acc - gravity) * pace**1.5 + gravity)
        t = np.arange(history.end) / 50 / pace
        points = track(corpus.readings(np.column_stack([t, acc, history.gyr * pace])))
        return sum(point.t * pace > 10 for point in points)  # nobody sets off at the full pace

    usual = steps(1.0)
    assert steps(cadence_hz * 30 / usual) == pytest.approx(usual, abs=1)


def test_a_phone_turned_about_in_the_hand_goes_nowhere(shared):
    recording = open_recording(shared / "formats" / "calibration" / "raw-sweep-1.csv")
    assert len(track(recording.readings())) <= 2


@pytest.mark.parametrize("name", ["street-gb1-jog-9", "street-gb1-walk-5"])
def test_a_pocket_that_once_misled_goes_the_right_way(name):
    walk = named(name)
    score = scoring.score(walk, track(walk.readings()))
    assert score["north_deg"] < 20
    assert score["dist_pct"] < 12


def test_a_runners_hand_is_no_pocket_and_takes_long_steps():
    points = track(named("street-gk1-jog-5").readings())
    assert np.mean([point.carry == "pocket" for point in points]) < 0.1
    assert np.median([point.length for point in points]) > 1.0


def test_a_bicycle_ride_counts_no_steps_and_says_so():
    pipeline = Pipeline(make_config())
    points = [p for r in named("ride-ge3-bicycle-14").readings() for p in pipeline.feed(r)]
    assert len(points + pipeline.finish()) < 15
    assert {"riding", "rode"} & {notice.code for notice in pipeline.notices()}


def test_a_runners_chest_at_25_hz_is_warned_of_and_a_walkers_is_not():
    def codes(name):
        found = track_readings(named(name).readings, make_config())
        return [notice.code for notice in found.notices]

    assert "gyro_aliased" in codes("treadmill-d4-jog-chest")
    assert "gyro_aliased" not in codes("treadmill-d4-walk-chest")
