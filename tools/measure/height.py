"""Measure height and floors on real walks, and write the table in docs/height.md.

Run as ``python -m tools.measure.height``.
"""

from collections import Counter, deque

import numpy as np

from pdr_ros.core.base.types import PressureBlock, Step, TrackPoint
from pdr_ros.core.position import DeadReckoner
from pdr_ros.core.position.height import Altimeter
from pdr_ros.core.presets import make_config
from pdr_ros.tracking.replay import Replay
from tools import scoring
from tools.corpus import Walk, readings, walks
from tools.docs.pages import markdown, publish

_STEP_DELAY_S, _POLL_S = 1.4, 0.5


def inputs(walk: Walk) -> tuple[list[Step], PressureBlock]:
    samples, pascal = walk.samples(), walk.pascal()
    assert pascal is not None
    steps = Replay(readings(samples), make_config()).steps
    return steps, PressureBlock(samples[:, 0] - samples[0, 0], pascal)


def track(steps: list[Step], pressure: PressureBlock | None) -> list[TrackPoint]:
    reckoner = DeadReckoner(make_config())
    if pressure:
        reckoner.add_pressure(pressure)
    return [reckoner.add_step(step) for step in steps]


def motion(steps: list[Step], pressure: PressureBlock) -> str:
    """A clip's label by the live estimate: its commonest mode off the level, and the direction."""
    altimeter, waiting, modes, z = Altimeter(make_config()), deque(steps), Counter[str](), 0.0
    altimeter.add_pressure(pressure)
    for t in np.arange(_POLL_S, pressure.t[-1] + 2 * _POLL_S, _POLL_S).tolist():
        while waiting and waiting[0].t + _STEP_DELAY_S <= t:
            altimeter.add_step(waiting.popleft())
        altimeter.advance(t)
        if height := altimeter.present:
            modes[height.mode] += 1
            z = height.z
    del modes["level"]
    return f"{modes.most_common(1)[0][0]}-{'up' if z > 0 else 'down'}" if modes and z else "level"


def main() -> None:
    given = [(walk, *inputs(walk)) for walk in walks("ipin")]
    tracks = [(walk, track(steps, pressure)) for walk, steps, pressure in given]
    without = [(walk, track(steps, None)) for walk, steps, _ in given]
    after, before = (
        scoring.summarise([(walk, scoring.score(walk, points)) for walk, points in each], "motion")
        for each in (tracks, without)
    )
    level = [points for walk, points in tracks if walk.row["motion"] == "level"]
    legs = (table["ipin/floors"]["leg_pct"] for table in (after, before))
    clips = walks("clips")
    right = sum(motion(*inputs(clip)) == clip.row["motion"] for clip in clips)
    rows = [
        ("Surveyed marks on the right floor", f"{after['ipin/floors']['floor_pct']:.0f}%"),
        ("`leg_pct` there, with and without the barometer", "{:.1f}, {:.1f}".format(*legs)),
        (
            "Level walks whose height ever changes",
            f"{sum(any(point.z for point in points) for points in level)} of {len(level)}",
        ),
        ("Clips with the right mode and direction", f"{right} of {len(clips)}"),
    ]
    publish("height", "height", markdown(("Measure", "Result"), rows))


if __name__ == "__main__":
    main()
