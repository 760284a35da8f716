"""Measure the preset ``foot`` on real walks, and write the table in docs/foot.md.

Run as ``python -m tools.measure.foot``. With ``--gaitmap`` it prints the same figures for that
package's ``RtsKalman`` instead, which must then be installed.
"""

import argparse
import importlib
from collections.abc import Callable

import numpy as np

from pdr_ros.core.base import quaternion as qt
from pdr_ros.core.base.types import TrackPoint
from pdr_ros.core.presets import make_config
from tools import scoring
from tools.corpus import Walk, walks
from tools.docs.pages import markdown, publish

_FIGURES = (
    ("Motion capture, a room", "vicon", "stance_m"),
    ("Footprints, walking", "prints/walk", "stance_m"),
    ("Footprints, running with a clipping gyro", "prints/run", "stance_m"),
    ("Loops with runs and stairs", "xsens", "loop_m"),
    ("Level loops, vertically", "xsens/walk", "loop_z_m"),
    ("Loops over stairs, vertically", "xsens/stairs", "loop_z_m"),
    ("Loops with another sensor", "xio", "loop_m"),
)
_SHORTEST_SWING_S = 0.2


def left_out(walk: Walk) -> bool:
    """The constants were chosen on every second recording, and on none of ``xio``."""
    if walk.set == "xio":
        return True
    number = int(walk.id.rsplit("-", 1)[1])
    return (number if walk.set == "xsens" else number // 2) % 2 == 1


def ours(walk: Walk) -> list[TrackPoint]:
    return scoring.track(walk.readings(), make_config({"preset": "foot"}))


def gaitmap(walk: Walk) -> list[TrackPoint]:
    """Its defaults, started level, with a row in the middle of each stance that it finds."""
    pandas = importlib.import_module("pandas")
    methods = importlib.import_module("gaitmap.trajectory_reconstruction")
    samples = walk.samples()
    t, columns = samples[:, 0], [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
    data = pandas.DataFrame(
        np.hstack([samples[:, 1:4], np.degrees(samples[:, 4:7])]), None, columns
    )
    w, *vector = qt.levelling(tuple(samples[:20, 1:4].mean(axis=0)))
    kalman = methods.RtsKalman(
        initial_orientation=np.array([*vector, w]), level_walking=walk.row["motion"] != "stairs"
    )
    kalman.estimate(data, sampling_rate_hz=(len(t) - 1) / (t[-1] - t[0]))
    starts, ends = kalman.zupts_.to_numpy(int).reshape(-1, 2).T
    breaks = np.flatnonzero(t[starts[1:]] - t[ends[:-1] - 1] > _SHORTEST_SWING_S)
    rows = (starts[breaks + 1] + np.append(ends[breaks[1:]], ends[-1:])) // 2
    places = kalman.position_.to_numpy()[rows]
    return [
        TrackPoint(when, x, y, 0, 0, "foot", "walk", 0, 0, 0, z)
        for when, (x, y, z) in zip(t[rows], places, strict=True)
    ]


def table(method: Callable[[Walk], list[TrackPoint]]) -> str:
    scores = [(walk, scoring.score(walk, method(walk))) for walk in walks("foot")]
    every = scoring.summarise(scores, "motion")
    others = scoring.summarise([pair for pair in scores if left_out(pair[0])], "motion")
    rows = [
        (f"{name} (`{group}`)", f"{every[group][metric]:.2f}", f"{others[group][metric]:.2f}")
        for name, group, metric in _FIGURES
    ]
    return markdown(("Recordings", "All", "Left out"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gaitmap", action="store_true")
    if parser.parse_args().gaitmap:
        print(table(gaitmap))
    else:
        publish("foot", "foot", table(ours))


if __name__ == "__main__":
    main()
