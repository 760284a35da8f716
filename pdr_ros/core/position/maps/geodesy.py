"""Between WGS 84 and metres east and north of an origin."""

import cmath
import math

_EQUATOR_M = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def _radii(latitude: float) -> tuple[float, float]:
    """The ellipsoid's radii of curvature towards east and north."""
    w = 1.0 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = _EQUATOR_M / math.sqrt(w)
    return east, east * (1.0 - _ECCENTRICITY_SQUARED) / w


class LocalFrame:
    """The plane that touches the ellipsoid at an origin, given in degrees.

    ``yaw`` is the direction of x, in radians anticlockwise from east.
    Altitude is left out: a phone's is too noisy to be worth the 0.016% that 1,000 m makes.
    """

    def __init__(self, latitude: float, longitude: float, yaw: float = 0.0) -> None:
        self.origin, self.yaw = (latitude, longitude), yaw
        self._sin, self._cos = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
        self._axial, self._polar = self._meridian(latitude)

    def to_local(self, latitude: float, longitude: float) -> tuple[float, float]:
        axial, polar = self._meridian(latitude)
        turn = math.radians(longitude - self.origin[1])
        outward = axial * math.cos(turn) - self._axial
        north = self._cos * (polar - self._polar) - self._sin * outward
        point = complex(axial * math.sin(turn), north) * cmath.rect(1.0, -self.yaw)
        return point.real, point.imag

    def to_geodetic(self, x: float, y: float) -> tuple[float, float]:
        point = complex(x, y) * cmath.rect(1.0, self.yaw)
        x, y = point.real, point.imag
        east, north = _radii(math.radians(self.origin[0]))
        up = -0.5 * (x * x / east + y * y / north)  # the ground falls away from the plane
        outward = self._axial - self._sin * y + self._cos * up
        polar = self._polar + self._cos * y + self._sin * up
        latitude = math.atan2(polar, (1.0 - _ECCENTRICITY_SQUARED) * math.hypot(outward, x))
        longitude = self.origin[1] + math.degrees(math.atan2(x, outward))
        return math.degrees(latitude), math.remainder(longitude, 360.0)

    @staticmethod
    def _meridian(latitude: float) -> tuple[float, float]:
        """The distances of a point on the ellipsoid from the axis and from the equator's plane."""
        angle = math.radians(latitude)
        radius = _radii(angle)[0]
        return radius * math.cos(angle), radius * (1.0 - _ECCENTRICITY_SQUARED) * math.sin(angle)
