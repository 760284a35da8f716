"""What flows between the stages. SI units, except the magnetic field in microtesla."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"

GRAVITY = 9.80665
# Messages and sites keep a carry by its place here.
CARRIES = (
    *("hand", "landscape", "call", "pocket", "swing", "body"),
    *("unknown", "foot", "head", "wrist"),
)
MOTIONS = ("walk", "turn", "hand_movement", "transition")

# The variance of yaw against true north also says what kind of north it is. At most
# KNOWN_NORTH_VAR: the magnetometer has earned trust. At least NO_NORTH_VAR (a uniform angle):
# yaw has an arbitrary zero. In between: a first guess from a plausible but untested field.
# Up to twice NO_NORTH_VAR, the excess is the variance of a turn that a faulty gyro has lost.
KNOWN_NORTH_VAR = math.radians(20.0) ** 2
NO_NORTH_VAR = math.pi**2 / 3
CHI2_95 = 5.991  # the squared deviations within which 95% of the errors in a plane lie
_SAME_STEP_S = 0.5
_BEFORE_END_S = 2.0**-10  # a power of two, which even a date takes without rounding
UNMEASURED_VAR = 1e6  # m², along an axis of which a sensor knows nothing


def lost_turn_var(yaw_var: float) -> float:
    """Still larger variances are another filter's way of saying that there is no north."""
    return yaw_var - NO_NORTH_VAR if NO_NORTH_VAR < yaw_var < 2.0 * NO_NORTH_VAR else 0.0


@dataclass(frozen=True)
class PressureBlock:
    """Barometer samples at their own instants: ``t`` (n,) in s, ``pascal`` (n,) in Pa."""

    t: Array
    pascal: Array


@dataclass(frozen=True)
class ImuBlock:
    """Consecutive samples: ``t`` (n,) in s, ``acc`` (n, 3) in m/s², ``gyr`` (n, 3) in rad/s.

    ``gyr`` is None without a gyroscope. The conditioning stage sets the two flags: ``restart``
    marks the first block after time jumped back. ``pressure`` holds the barometer's samples of the
    same stretch, if any.
    """

    t: Array
    acc: Array
    gyr: "Array | None" = None
    has_gravity: bool = True
    restart: bool = False
    pressure: PressureBlock | None = None


@dataclass(frozen=True)
class MagBlock:
    """Magnetometer samples at their own instants: ``t`` (n,) in s, ``field`` (n, 3) in µT."""

    t: Array
    field: Array


@dataclass(frozen=True)
class AttitudeBlock:
    """Conditioned samples with their orientation: the content of ``imu/data``.

    ``quat`` (n, 4) is w, x, y, z from sensor to world; ``yaw_var`` (n,) is in rad²; ``gyr`` has
    the estimated bias removed. ``mag`` holds the magnetometer's calibrated samples up to the last
    of these, if any have come since the block before.
    """

    t: Array
    acc: Array
    gyr: "Array | None"
    quat: Array
    yaw_var: Array
    has_gravity: bool = True
    restart: bool = False
    mag: MagBlock | None = None


@dataclass(frozen=True)
class StepField:
    """The mean magnetic field over a step, in µT: along its heading, to the left, and up.

    ``axes`` is the mean matrix, row by row, that turns the sensor's axes into those three. It says
    how an offset of the sensor shows in ``vector``.
    """

    vector: tuple[float, ...]
    axes: tuple[float, ...]


@dataclass
class Step:
    """One step. The detector creates it and each later stage fills in its own fields.

    ``var_along`` and ``var_across`` (m²) are the errors that are independent from step to step;
    ``north_var`` (rad²) is the error of the frame, which neighbouring steps share. ``new_frame``
    marks a step whose heading is unrelated to any earlier step's. ``frame_turn`` (rad) is the part
    of the change of heading since the last step that corrects north and is no turn of the walker.
    ``rise_m`` is the height gained, where the step itself measures that, as a shoe's does,
    and ``level`` is false for a step on stairs or an escalator.
    ``to_enu`` (rad) turns the step's frame anticlockwise onto east and north, as far as that is
    known by now, with the variance ``enu_var``; it is None while north is unknown.
    ``scale`` and ``bias`` (rad) are what the walker's own settings have put on the models' length
    and heading. ``rescaled`` marks the first step after those settings were changed.
    ``field`` needs a magnetometer and a gyroscope. ``doubt_along`` and ``doubt_across`` (m²) gather
    what stages doubt beyond the usual errors, until the last stage moves it into the variances.
    """

    t: float
    duration_s: float = 0.55
    length_m: float = 0.0
    heading: float = 0.0
    carry: str = "unknown"
    motion: str = "walk"
    var_along: float = 0.1**2
    var_across: float = 0.1**2
    north_var: float = NO_NORTH_VAR
    has_heading: bool = True
    new_frame: bool = False
    frame_turn: float = 0.0
    rise_m: float | None = None
    to_enu: float | None = None
    enu_var: float = NO_NORTH_VAR
    level: bool = True
    scale: float = 1.0
    bias: float = 0.0
    rescaled: bool = False
    field: StepField | None = None
    doubt_along: float = 0.0
    doubt_across: float = 0.0

    def after(self, t: float) -> "Step | None":
        """The part that was made after this time, in whole thousandths.

        A date is good to 0.2 µs, and on a floor plan a length that differs by as little grows to
        metres. So a time that is worked out from a part gives the very same part again.
        """
        share = math.floor(1e3 * min((self.t - t) / max(self.duration_s, 1e-3), 1.0) + 0.05) / 1e3
        return replace(self, length_m=share * self.length_m) if share > 0.0 else None


@dataclass(frozen=True)
class Fix:
    """A position in metres in the map frame, with its standard deviation per axis.

    It may also state the walking direction, in radians, and the floor. A sensor's pose has the
    ``covariance`` var_x, var_y, cov_xy, and ``sigma_m`` is then along that ellipse's longer axis.
    """

    t: float
    x: float
    y: float
    sigma_m: float
    yaw: float | None = None
    floor: int | None = None
    yaw_sigma: float | None = None
    covariance: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class GeoFix:
    """A WGS 84 position in degrees, with its horizontal standard deviation per axis.

    Its ``yaw`` is anticlockwise from east, in radians.
    """

    t: float
    latitude: float
    longitude: float
    sigma_m: float
    altitude_m: float = 0.0
    yaw: float | None = None
    floor: int | None = None
    yaw_sigma: float | None = None


@dataclass(frozen=True)
class Range:
    """The distance to one of a site's anchors. A ``sigma_m`` of 0 stands for the default."""

    t: float
    anchor: str
    range_m: float
    sigma_m: float = 0.0


@dataclass(frozen=True)
class Visit:
    """The walker is at one of a site's landmarks."""

    t: float
    landmark: str


@dataclass(frozen=True)
class Radio:
    """Wi-Fi and Bluetooth transmitters heard at one instant: the dBm of each, by its address."""

    t: float
    signals: Mapping[str, float]


@dataclass(frozen=True)
class Placing(Fix):
    """The user's word on the walker's place and direction, which is not judged.

    A ``t`` before the first step makes it the start.
    """

    yaw: float = 0.0
    yaw_sigma: float = 0.0

    def at_step(self, ends: Iterable[float]) -> "Placing":
        """It is of a step, whose time may differ a little when that is found again."""
        end = min(ends, key=lambda t: abs(t - self.t), default=math.inf)
        return replace(self, t=end - _BEFORE_END_S) if abs(end - self.t) < _SAME_STEP_S else self


@dataclass(frozen=True)
class Mark(Fix):
    """The user's word on the walker's place, as a fix that is never refused."""


@dataclass(frozen=True)
class TrackPoint:
    """Where a step ended: one row of a track CSV. ``z`` and ``floor`` need a height.

    ``located`` needs a site. While it is false, the place is only the best guess.
    """

    t: float
    x: float
    y: float
    heading: float
    length: float
    carry: str
    motion: str
    var_x: float
    var_y: float
    cov_xy: float
    z: float | None = None
    floor: int | None = None
    located: bool | None = None


@dataclass(frozen=True)
class Notice:
    """Something a user should know about their data. ``code`` is stable; the text is not."""

    code: str
    message: str
    level: Literal["info", "warning", "error"] = "warning"


Aid: TypeAlias = Fix | GeoFix | Range | Visit | Radio  # whatever says where the walker is
Reading: TypeAlias = ImuBlock | MagBlock | Aid
