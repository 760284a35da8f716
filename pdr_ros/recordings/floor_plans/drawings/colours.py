"""Parts a drawing into the colours that fill its areas, and the ink that is drawn over them."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from pdr_ros.core.base.types import Array
from pdr_ros.recordings.floor_plans.drawings.lighting import lighting
from pdr_ros.recordings.floor_plans.drawings.raster import (
    Scale,
    closed,
    grown,
    index,
    larger_than,
    opened,
    touching,
)
from pdr_ros.recordings.floor_plans.pictures import on_white

if TYPE_CHECKING:
    from PIL.Image import Image

_LIGHT, _HUE, _OPACITY = 0, slice(1, 3), 3
VIVID = 28.0  # of 128: a difference of hue that nobody would take for a tint
_ALIKE, _STARK = 7.0, 128.0  # of 255
_FAINTEST_INK = 24.0
_STROKE_M, _AREA_M = 0.25, 0.9  # an area is wider than the second, and plain over the first
_LETTER_PX = 11
_SIGN_M2 = 4.0
_ICON_PX, _ICON_ON_FLOOR = (8, 48), 0.25
_SYMBOL_PX2 = 150
_FILL_SHARE = 0.02
_GRID_PX = 3  # the widest line of a grid
_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Layers:
    """Masks of what is under the ink: a ``floor`` colour, or one that was named as ``blocked``.

    ``under`` holds the planes of those colours. ``ink`` is each pixel's contrast with them, or
    zero, and ``hue`` how it differs from any blend of them with grey, as a complex number.
    """

    floor: Array
    blocked: Array
    ink: Array
    hue: Array
    under: Array


class Colours:
    """The planes are lightness, two of hue, and opacity if it varies."""

    def __init__(self, picture: "Image", scale: Scale) -> None:
        bands = list(on_white(picture).convert("YCbCr").split())
        alpha = picture.getchannel("A")
        bands += [alpha] * bool(np.ptp(np.asarray(alpha)))
        self._planes = np.array([np.asarray(band) for band in bands], np.float32)
        self._planes[_HUE] -= 128.0
        self._planes[:_OPACITY] /= lighting(self._planes[_LIGHT])
        self._scale = scale
        noise = float(np.median(np.abs(np.diff(self._planes[_LIGHT], append=0.0))))
        self._alike, self._faintest = _ALIKE + noise / 3.0, _FAINTEST_INK + 3.0 * noise
        self._noise = noise
        self._calm = ndimage.uniform_filter(self._planes, (1, 3, 3)) if noise > 1 else self._planes
        self._plain = _range(self._calm, scale.px(_STROKE_M, 3)) < 2.0 * self._alike
        self._fills = self._palette()

    def around(self, point: complex) -> Array:
        """The colour of the area at a pixel, which may lie on a letter or on a blurred edge."""
        row, column = index(self._plain.shape, np.array(point))
        reach = self._scale.px(_STROKE_M, 3)
        rows, columns = (slice(max(each - reach, 0), each + reach + 1) for each in (row, column))
        near, plain = self._calm[:, rows, columns], self._plain[rows, columns]
        if plain.all():
            return np.asarray(np.median(near, axis=(1, 2)))
        colour = self._calm[:, row, column]
        if not (self._plain[row, column] and self.among(colour, self._fills)):
            colour = self._commonest(near.reshape(len(near), -1))
        apart = _apart(np.transpose(self._fills), colour)
        return self._fills[apart.argmin()] if apart.min() < 2.0 * self._alike else colour

    def paper(self, other_than: list[Array], dark: bool) -> Array:
        """The lightest colour, or the darkest, of those that fill much of the picture."""
        fills = sorted(self._fills, key=lambda colour: float(colour[_LIGHT]), reverse=not dark)
        pale = [each for each in fills if abs(each[_LIGHT] - fills[0][_LIGHT]) < _STARK]
        return next((each for each in pale if not self.among(each, other_than)), fills[0])

    def among(self, colour: Array, others: list[Array]) -> bool:
        return any(np.abs(colour - other).max() < self._alike for other in others)

    def stark(self, floors: list[Array]) -> Array:
        """Areas that are opaque, and dark against light floors or light against dark ones."""
        far = [np.abs(self._calm[_LIGHT] - floor[_LIGHT]) > _STARK for floor in floors]
        stark = np.all([*far, *(self._calm[_OPACITY:] > _STARK)], axis=0)
        return opened(stark, self._scale.px(_STROKE_M, 3))

    def background(self) -> Array:
        """Where it has the colour of most of its corners."""
        colour = self._commonest(self._calm[:, [0, 0, -1, -1], [0, -1, 0, -1]])
        return _apart(self._calm, colour) < _ALIKE + self._noise

    def layers(self, floors: list[Array], blocked: list[Array]) -> Layers:
        scale = self._scale
        others = [each for each in self._fills if not self.among(each, floors)]
        to_floor, to_other = self._nearest(floors), self._nearest(others)
        like_floor = to_floor < np.minimum(_ALIKE + self._noise, to_other)
        like_floor |= self._icons(to_floor, to_other)
        floor, other = opened(like_floor, 2), self._areas(~like_floor, to_other < self._alike)
        # On another colour, the soft edges of lines and letters may have the floor's.
        floor &= touching(floor, opened(floor, 3) & self._plain) | ~grown(other, _LETTER_PX // 2)
        covered = (
            closed(like_floor & grown(floor, _LETTER_PX), scale.px(_STROKE_M, _LETTER_PX)) & ~other
        )
        if not (floor | other).any():
            return Layers(floor, other, np.zeros(floor.shape), np.zeros(floor.shape), self._calm)
        away, (rows, columns) = ndimage.distance_transform_edt(
            ~(floor | other), return_indices=True
        )
        under = self._calm[:, rows, columns]
        floor = floor[rows, columns] & (away <= scale.px(_AREA_M, 7))
        floor |= covered & ~grown(other, 1)  # a word may leave little to see of a narrow passage
        named = np.zeros_like(floor)
        for colour in blocked:
            named |= _apart(under, colour) < self._alike
        ink, near = self._contrast(under), grown(floor, scale.px(_STROKE_M, 2))
        seen = self._planes[_LIGHT], ink > 0, ~near
        ink *= near & ~_grid(*seen) & ~_grid(*(each.T for each in seen)).T
        hue, ground = (planes[1] + 1j * planes[2] for planes in (self._planes, under))
        hue -= ground * np.clip((hue * ground.conj()).real / (np.abs(ground) ** 2 + 1.0), 0.0, 1.0)
        return Layers(floor, named & ~floor, ink, hue, under)

    def _nearest(self, colours: list[Array]) -> Array:
        """How far each pixel is from the nearest of these."""
        apart = np.full(self._plain.shape, np.inf, np.float32)
        for colour in colours:
            np.minimum(apart, _apart(self._calm, colour), out=apart)
        return apart

    def _palette(self) -> list[Array]:
        """The colours that fill a good part of the picture."""
        left = _sample(self._calm[:, self._plain | ~self._plain.any()], _SAMPLES)
        least, fills = _FILL_SHARE * left.shape[1], list[Array]()
        while left.size:
            colour = self._commonest(left)
            like = _apart(left, colour) < self._alike
            if fills and like.sum() < least:
                break
            fills.append(colour)
            left = left[:, ~like]
        return fills

    def _areas(self, unlike_floor: Array, filled: Array) -> Array:
        """Where another colour surely fills an area. Small ones in vivid colours are signs, and
        narrow ones are strokes of a pen unless they are ``filled`` with a common colour.
        """
        scale = self._scale
        wide = opened(unlike_floor, scale.px(_AREA_M, 3))
        vivid = np.abs(self._calm[_HUE]).max(axis=0) > VIVID
        large = larger_than(wide, _SIGN_M2 / scale.resolution**2)
        sure = self._plain & (large | (wide & ~touching(wide, vivid & self._plain)))
        sure &= (filled & (self._noise <= 1)) | opened(sure, 3)
        # A plain patch holds its colour right up to its edge, and on between the marks near it.
        away, (rows, columns) = ndimage.distance_transform_edt(~sure, return_indices=True)
        same = unlike_floor & (_apart(self._calm, self._calm[:, rows, columns]) < self._alike)
        reach = scale.px(_AREA_M, 3)
        off_floor = ndimage.uniform_filter(unlike_floor.astype(np.float32), reach) > 0.5
        rim = opened(same, 2) & (away <= reach) & off_floor
        rim |= grown(sure, scale.px(_STROKE_M, 3) // 2)
        return np.asarray(sure | (same & rim & sure.any()))

    def _icons(self, to_floor: Array, to_other: Array) -> Array:
        """Badges on the floor, in a strong colour of their own round a symbol. They are printed at
        one size whatever the scale, so on a coarse picture they are as large as a kiosk.
        """
        strong = (to_floor > VIVID) & (to_other > self._alike)
        labels = ndimage.label(opened(~larger_than(~strong, _SYMBOL_PX2), _ICON_PX[0]))[0]
        icons = np.zeros_like(strong)
        for number, found in enumerate(ndimage.find_objects(labels), 1):
            if max(side.stop - side.start for side in found) > _ICON_PX[1]:
                continue
            box = tuple(slice(max(side.start - 6, 0), side.stop + 6) for side in found)
            badge, planes = labels[box] == number, self._planes[:, box[0], box[1]]
            own = _apart(planes, np.median(planes[:, badge], axis=1)) < 1.5 * VIVID
            around = grown(badge, 6) & ~grown(badge, 2)
            symbol = (~own & ~grown(~badge, 2)).any() and (own & strong[box])[badge].mean() > 0.5
            alone = not (touching(own, badge) & ~grown(badge, 4)).any()  # as no corner of walls is
            on_floor = (
                to_floor[box][around] < 2.0 * self._alike
            ).sum() > _ICON_ON_FLOOR * around.sum()
            if symbol and alone and on_floor:
                icons[box] |= grown(badge, 2) & (badge | (to_other[box] > self._alike))
        return icons

    def _contrast(self, under: Array) -> Array:
        """A blend of two areas that meet is no ink, and a stroke ends where its contrast halves."""
        contrast = np.zeros(under.shape[1:], np.float32)
        for plane, ground in zip(self._planes, under, strict=True):
            low, high = ndimage.minimum_filter(ground, 5), ndimage.maximum_filter(ground, 5)
            contrast = np.maximum(contrast, np.maximum(low - plane, plane - high))
        least = np.maximum(0.45 * ndimage.maximum_filter(contrast, 3), self._faintest)
        return np.asarray(contrast * (contrast >= least))

    def _commonest(self, colours: Array) -> Array:
        colours = _sample(colours)
        alike = np.abs(colours[:, :, None] - colours[:, None, :]).max(axis=0) < self._alike
        return np.asarray(np.median(colours[:, alike[alike.sum(axis=1).argmax()]], axis=1))


def _grid(light: Array, ink: Array, off_floor: Array) -> Array:
    """The fine ink on two or more lines that cross the picture along rows, off the floor.

    Such a line may be too faint there to count as ink, so it is looked for in the lightness.
    """
    above, below = (light - np.roll(light, by, axis=0) for by in (_GRID_PX, -_GRID_PX))
    ridge = (np.minimum(above, below) > _ALIKE) | (np.maximum(above, below) < -_ALIKE)
    rows = grown((ridge & off_floor).mean(axis=1) > 0.5, 1)
    border = max(len(rows) // 20, _GRID_PX)  # the outer wall of a cropped drawing lies there
    rows[:border] = rows[-border:] = False
    rows &= ndimage.label(rows)[1] > 1
    return np.asarray(rows[:, None] & ~ndimage.binary_opening(ink, np.ones((_GRID_PX + 1, 1))))


def _sample(columns: Array, most: int = 600) -> Array:
    count = columns.shape[1]
    return np.asarray(columns[:, np.linspace(0, count - 1, min(count, most)).astype(int)])


def _apart(planes: Array, colour: Array) -> Array:
    parts = (np.abs(plane - part) for plane, part in zip(planes, colour, strict=True))
    return np.asarray(reduce(np.maximum, parts))


def _range(planes: Array, size: int) -> Array:
    window = (1, size | 1, size | 1)
    spread = ndimage.maximum_filter(planes, window) - ndimage.minimum_filter(planes, window)
    return np.asarray(spread.max(axis=0))
