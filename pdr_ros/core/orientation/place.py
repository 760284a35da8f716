"""What the walker's place on the earth says about the magnetic field."""

import math

from pdr_ros.core.base import earth_field
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.earth_field import EarthField
from pdr_ros.core.base.parameters import DECLINATION, ORIGIN_LATITUDE, ORIGIN_LONGITUDE
from pdr_ros.core.base.types import Notice

_SAME_PLACE_DEG = 0.1  # the declination seldom changes by a tenth of a degree within this


class Place:
    """``field`` is the model's, with any configured declination; None while the place is not known.

    A configured origin is the place until one far from it is told, however early that comes.
    """

    def __init__(self, config: Config) -> None:
        self.field: EarthField | None = None
        self._declination = config[DECLINATION]
        self._origin = config[ORIGIN_LATITUDE], config[ORIGIN_LONGITUDE]
        self._where = (math.inf, math.inf)
        self._year = math.nan

    def begin(self, t: float) -> bool:
        """Take the origin, dated by a sample's stamp, unless the place is known. Say if it did."""
        return self.field is None and self._move(*self._origin, t)

    def tell(self, latitude: float, longitude: float, t: float) -> bool:
        """Say whether this changed ``field``. Receivers without a fix report 0, 0."""
        return bool(latitude or longitude) and (self.begin(t) | self._move(latitude, longitude, t))

    def _move(self, latitude: float, longitude: float, t: float) -> bool:
        moved = max(abs(latitude - self._where[0]), abs(longitude - self._where[1]))
        if not (abs(latitude) <= 90.0 and abs(longitude) <= 360.0 and moved > _SAME_PLACE_DEG):
            return False
        self._where = latitude, longitude
        self._year = round(earth_field.year_of(t), 2)  # the same by any of a walk's first stamps
        self.field = field = earth_field.field_at(latitude, longitude, self._year)
        if not math.isnan(self._declination):
            self.field = EarthField(self._declination, field.level_ut, field.up_ut)
        return True

    def notices(self) -> list[Notice]:
        """Figures are rounded, lest they give the place away."""
        if self.field is None:
            return []
        east = round(math.degrees(self.field.declination))
        angle = f"{abs(east)}°" + (" east" if east > 0 else " west" if east else "")
        text = (
            f"The World Magnetic Model expects {self.field.strength_ut:.0f} µT here, with a dip of "
            f"{round(math.degrees(self.field.dip))}°. "
        )
        if not math.isnan(self._declination):
            text += f"The declination stays at {angle}, as {DECLINATION.name} sets it."
        else:
            text += f"Its declination of {angle} is applied."
            first, last = earth_field.model_years()
            if not first <= self._year <= last:
                text += f" It is made for {first:.0f} to {last:.0f}, and is rougher at this date."
        return [Notice("earth_field", text, "info")]
