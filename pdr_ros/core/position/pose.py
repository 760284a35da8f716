"""A place and a walking direction, with their uncertainty."""

from dataclasses import dataclass

from pdr_ros.core.base.types import Step, TrackPoint


@dataclass(frozen=True)
class Pose:
    """Metres and radians; ``yaw`` points along the walk."""

    x: float
    y: float
    yaw: float
    var_x: float
    var_y: float
    cov_xy: float
    var_yaw: float

    @property
    def point(self) -> complex:
        return complex(self.x, self.y)

    def after(self, step: Step, scale: float = 1.0) -> TrackPoint:
        """The row of the track for a step that ended here."""
        where = (step.t, self.x, self.y, self.yaw, scale * step.length_m)
        return TrackPoint(*where, step.carry, step.motion, self.var_x, self.var_y, self.cov_xy)
