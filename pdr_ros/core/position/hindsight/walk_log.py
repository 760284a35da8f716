"""The log of one walk: all that placing it in the map takes, and nothing of the IMU."""

import math
from dataclasses import dataclass, field, replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.gaps import Stepless, Unseen
from pdr_ros.core.base.types import Aid, PressureBlock, Step, TrackPoint
from pdr_ros.core.position.error_model import north_of
from pdr_ros.core.position.height import with_hindsight
from pdr_ros.core.position.hindsight.final_north import with_final_north
from pdr_ros.core.position.odometry.step_sum import StepSum


@dataclass
class WalkLog:
    """``steps`` are as the step stages gave them, ``summed`` as odom took them, and ``points``
    where they ended there. ``stepless`` has the rides and gaps by the index of the next step.
    """

    steps: list[Step] = field(default_factory=list)
    summed: list[Step] = field(default_factory=list)
    points: list[TrackPoint] = field(default_factory=list)
    stepless: dict[int, list[Stepless]] = field(default_factory=dict)
    pressure: list[PressureBlock] = field(default_factory=list)
    aids: list[Aid] = field(default_factory=list)

    def with_hindsight(self, config: Config) -> "WalkLog":
        """The same walk with the north that was known at the end, and each climb seen coming."""
        steps, points = with_final_north(self.steps), self.points
        if self.pressure:
            judged = with_hindsight(steps, self.pressure, config)
            steps = [step for step, _ in judged]
            points = [
                replace(point, z=height.z, floor=height.floor) if height else point
                for point, (_, height) in zip(points, judged, strict=True)
            ]
        odom = StepSum(config)
        summed = [
            replace(
                odom.splice(step),
                length_m=(step if self.pressure else live).length_m,
                level=live.level,
            )
            for step, live in zip(steps, self.summed, strict=True)
        ]
        return replace(self, summed=summed, points=points)

    def is_stepless(self, t: float, steps: int) -> bool:
        """Whether this time lies in a ride or a gap that followed so many steps."""
        spans = self.stepless.get(steps)
        return bool(spans and spans[0].start < t < spans[-1].end)

    def afoot(self) -> list[Step]:
        """The summed steps, of which one after a ride or a gap has the variance of that."""
        steps, unseen = list(self.summed), Unseen()
        for k, spans in self.stepless.items():
            var = sum(map(unseen.variance, spans))
            for step in steps[k : k + 1]:
                steps[k] = replace(
                    step, var_along=step.var_along + var, var_across=step.var_across + var
                )
        return steps

    def turned_to_north(self, config: Config) -> list[TrackPoint]:
        """Odom's own shape, turned about its start by the north that was known at the end."""
        turn, var = north_of(self.summed[-1]) if self.summed else (0.0, 0.0)
        if not turn:
            return self.points
        steps = [
            replace(
                s, heading=math.remainder(s.heading + turn, math.tau), north_var=var, to_enu=None
            )
            for s in self.afoot()
        ]
        return self.summed_anew(steps, config)

    def summed_anew(self, steps: list[Step], config: Config) -> list[TrackPoint]:
        """These steps in place of the walk's own, at its heights."""
        odom, points = StepSum(config), []
        for step, before in zip(steps, self.points, strict=True):
            odom.add(step)
            points.append(replace(odom.pose.after(step), z=before.z, floor=before.floor))
        return points
