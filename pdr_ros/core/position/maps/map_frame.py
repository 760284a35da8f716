"""The map frame: what defines it, where it lies on Earth, and where a walk starts in it."""

import math

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Fix, GeoFix, Notice
from pdr_ros.core.position.maps.geodesy import LocalFrame
from pdr_ros.core.position.maps.site import Site
from pdr_ros.core.position.pose import Pose
from pdr_ros.errors import ConfigError

FLOOR_PLAN = Parameter(
    "floor_plan",
    "",
    "A map_server YAML file; or one for each floor, as in ground.yaml,1=upper.yaml,-1=cellar.yaml.",
)
NORTH_UP = Parameter(
    "plan.north_up",
    True,
    "The floor plan's frame has x east and y north, so a compass can give the heading on it.",
)
START_X = Parameter("start.x", math.nan, "Where the walk starts in the map.", "m", -1e7, 1e7)
START_Y = Parameter("start.y", math.nan, "The start's y.", "m", -1e7, 1e7)
START_YAW = Parameter(
    "start.yaw", math.nan, "The first walking direction in the map.", "rad", -math.tau, math.tau
)
START_FLOOR = Parameter("start.floor", 0, "The floor on which the walk starts.", "", -1000, 1000)

_START_VAR, _START_YAW_VAR = 0.5**2, math.radians(10.0) ** 2
_FARTHEST_M = 1e8


def configured_start(config: Config) -> Pose | None:
    """The start in the map frame, if given. Its yaw is NaN unless that is given too."""
    x, y, yaw = config[START_X], config[START_Y], config[START_YAW]
    if math.isnan(x) and math.isnan(y) and math.isnan(yaw):
        return None
    if math.isnan(x + y):
        raise ConfigError(f"give both {START_X.name} and {START_Y.name}")
    return Pose(x, y, yaw, _START_VAR, _START_VAR, 0.0, _START_YAW_VAR)


def without_map(config: Config) -> Config:
    """The same with no start and no plan."""
    return config.updated(
        {p.name: p.default for p in (START_X, START_Y, START_YAW, START_FLOOR, FLOOR_PLAN)}
    )


class MapFrame:
    """A site, or fixes in metres, bring their own frame. Otherwise it has x east and y north.

    Only such a free frame is put on Earth by its first fix in degrees, which is taken to lie at
    ``walker``. ``faults`` say, by their code, why readings were set aside.
    """

    def __init__(self, config: Config, site: Site | None = None) -> None:
        self.config, self.site = config, site or Site()
        origin = config[ORIGIN_LATITUDE], config[ORIGIN_LONGITUDE]
        if math.isnan(origin[0]) != math.isnan(origin[1]):
            raise ConfigError(f"give both {ORIGIN_LATITUDE.name} and {ORIGIN_LONGITUDE.name}")
        self._given = None if math.isnan(origin[0]) else LocalFrame(*origin)
        self._guessed: LocalFrame | None = None
        self._has_metric_fixes = False
        self.walker = 0j
        self.faults: dict[str, Notice] = {}

    @property
    def yaw(self) -> float | None:
        """The direction of x, anticlockwise from east, if that is known."""
        return 0.0 if self.config[NORTH_UP] or not self.site else None

    @property
    def earth(self) -> LocalFrame | None:
        """How the frame lies on Earth, if that is known."""
        return self._given or (self._guessed if self._is_free else None)

    @property
    def _is_free(self) -> bool:
        return not (self.site or self._has_metric_fixes)

    def place(self, fix: Fix | GeoFix) -> complex | None:
        """A fix as x + iy. None if it has no place, as the 0°, 0° of a receiver still searching."""
        point = self._from_earth(fix) if isinstance(fix, GeoFix) else complex(fix.x, fix.y)
        if point is None or not (abs(point.real) < _FARTHEST_M and abs(point.imag) < _FARTHEST_M):
            return None
        self._has_metric_fixes |= isinstance(fix, Fix)
        return point

    def set_aside(self, notice: Notice) -> None:
        self.faults[notice.code] = notice

    def _from_earth(self, fix: GeoFix) -> complex | None:
        place = fix.latitude, fix.longitude
        if not (abs(place[0]) <= 90.0 and abs(place[1]) <= 360.0 and any(place)):
            return None
        if self._is_free and not self.earth:
            if self.walker:
                x, y = -self.walker.real, -self.walker.imag
                self._guessed = LocalFrame(*LocalFrame(*place).to_geodetic(x, y))
            else:
                self._guessed = LocalFrame(*place)
        if self.earth and self.yaw is not None:
            return complex(*self.earth.to_local(*place))
        text = (
            "Fixes in latitude and longitude are set aside, because the map's place on Earth is "
            "not known. Give --origin, the latitude and longitude of its (0, 0), with x east."
        )
        self.set_aside(Notice("fixes_off_map", text))
        return None
