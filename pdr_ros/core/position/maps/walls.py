"""What a floor plan says about a place: how deep in a wall it is, and how the walls near it run."""

import cmath
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdr_ros.core.base.types import Array

FREE, WALL, UNKNOWN = 0, 100, -1
PROBE_CELLS = 1.4  # points this many cells apart along a line miss no wall

_CELL_M = 0.125  # finer plans are pooled up to this
_TILE = 128
_MARGIN_M = 5.0
_EDGE_BLUR_CELLS = 2.0  # evens out the staircase of a slanted wall
_REACH_M = 1.8
_BLOCK = 4  # cells that share one direction of the walls, which changes slowly
_FAINTEST = 0.002
_ROOM_M, _LEAST_ROOM = 2.5, 0.2
_SECTORS, _VIEWPOINTS_M = 48, 0.5  # how finely the way ahead is kept
_BLUR_SECTORS = 1.0  # a step's direction wavers, which in a narrow passage is no turn


class Walls:
    """Fields over a plan. Each tile is worked out when a walker first comes near it.

    Cells here are centred on the corners of the plan's own, and are a wall if any that they touch
    is. No wall is then thinner than two cells, so a step cannot slip through a slanted one.
    """

    def __init__(self, cells: Array, resolution: float, origin: tuple[float, float, float]) -> None:
        self._source = cells
        self._pool = max(int(_CELL_M / resolution), 1)
        self.cell_m = self._pool * resolution
        self._yaw = origin[2]
        self._corner = complex(*origin[:2])
        # A rim of unknown cells stands for everything beyond the plan.
        self._rows, self._columns = (-(-size // self._pool) + 3 for size in cells.shape)
        self._across = -(-self._columns // _TILE)
        self._slots = np.full(-(-self._rows // _TILE) * self._across, -1)
        self._kinds: Array = np.empty(0, np.int8)
        self._depths: Array = np.empty(0, np.float32)
        self._grains: Array = np.empty(0, np.complex64)
        self._rooms: Array = np.empty(0, np.float32)
        self._aheads: Array = np.empty(0, np.float16)
        self._apart = 2 ** max(int(math.log2(_VIEWPOINTS_M / self.cell_m)), 0)

    def index(self, points: Array) -> Array:
        """Where the fields hold these points of the map frame, given as x + iy."""
        own = (points - self._corner) * cmath.rect(1.0 / self.cell_m, -self._yaw)
        rows = np.clip(own.imag + 1.5, 0, self._rows - 1).astype(np.intp)
        columns = np.clip(own.real + 1.5, 0, self._columns - 1).astype(np.intp)
        down, across = rows // _TILE, columns // _TILE
        tiles = down * self._across + across
        slots = self._slots[tiles]
        if (slots < 0).any():
            for tile in np.unique(tiles[slots < 0]):
                self._fill(int(tile))
            slots = self._slots[tiles]
        return np.asarray(((slots - down) * _TILE + rows - across) * _TILE + columns)

    def kind(self, index: Array) -> Array:
        """FREE, WALL or UNKNOWN."""
        return np.asarray(self._kinds[index])

    def depth_m(self, index: Array) -> Array:
        """How far it is out of the wall, up to a few metres; zero outside walls."""
        return np.asarray(self._depths[index])

    def grain(self, index: Array) -> Array:
        """The direction φ of the walls nearby as c·exp(4iφ), where c is how well they agree."""
        return np.asarray(self._grains[index])

    def room(self, index: Array) -> Array:
        """The share of the surroundings that is floor; one off the floor."""
        return np.asarray(self._rooms[index])

    def ahead_m(self, index: Array, headings: Array) -> Array:
        """How far the way is open in these directions, up to a few metres."""
        rows, columns = (part // self._apart for part in np.divmod(index, _TILE))
        sectors = np.floor((headings - self._yaw) * (_SECTORS / math.tau)).astype(int) % _SECTORS
        viewpoints = rows * (_TILE // self._apart) + columns
        return np.asarray(self._aheads[viewpoints * _SECTORS + sectors], float)

    def _fill(self, tile: int) -> None:
        from scipy import ndimage

        margin = _BLOCK * math.ceil(_MARGIN_M / self.cell_m / _BLOCK)
        row, column = (_TILE * part - margin for part in divmod(tile, self._across))
        kinds = self._window(row, column, _TILE + 2 * margin)
        solid = kinds == WALL
        depths = np.full(solid.shape, _MARGIN_M)
        if not solid.all():
            depths = np.minimum(ndimage.distance_transform_edt(solid) * self.cell_m, depths)
        around = ndimage.gaussian_filter(_blocks(kinds == FREE), _ROOM_M / (_BLOCK * self.cell_m))
        rooms = np.where(kinds == FREE, np.maximum(_cells(around), _LEAST_ROOM), 1.0)

        inner = (slice(margin, -margin),) * 2
        found = [each[inner] for each in (kinds, depths, self._grain_of(solid), rooms)]
        found.append(self._ahead_of(solid, margin))
        slot = self._slots[tile] = self._slots.max() + 1
        fields = [self._kinds, self._depths, self._grains, self._rooms, self._aheads]
        for k, new in enumerate(found):
            start = slot * new.size
            if start == len(fields[k]):
                fields[k] = np.pad(fields[k], (0, max(start, new.size)))
            fields[k][start : start + new.size] = new.ravel()
        self._kinds, self._depths, self._grains, self._rooms, self._aheads = fields

    def _ahead_of(self, solid: Array, margin: int) -> Array:
        """For each sector, the longer of the rays along its edges. A viewpoint in a wall has the
        view of the nearest that is not.
        """
        from scipy import ndimage

        every = slice(self._apart // 2, None, self._apart)
        shifted = sliding_window_view(solid, (_TILE, _TILE))[..., every, every]
        cells = np.arange(0.0, _MARGIN_M / self.cell_m, PROBE_CELLS)
        rays = np.outer(cells, np.exp(1j * math.tau * np.arange(_SECTORS) / _SECTORS))
        blocked = shifted[tuple(margin + np.rint([rays.imag, rays.real]).astype(int))]
        lengths, free = np.zeros(blocked.shape[1:], np.uint8), ~blocked[0]
        for probe in blocked:
            free &= ~probe
            lengths += free
        lengths = np.maximum(lengths, np.roll(lengths, -1, axis=0)).transpose(1, 2, 0)
        if lengths.any():
            _, nearest = ndimage.distance_transform_edt(blocked[0, 0], return_indices=True)
            lengths = lengths[tuple(nearest)]
        metres = lengths * np.float32(PROBE_CELLS * self.cell_m)
        return np.asarray(ndimage.gaussian_filter1d(metres, _BLUR_SECTORS, mode="wrap"))

    def _grain_of(self, solid: Array) -> Array:
        from scipy import ndimage

        up, right = np.gradient(ndimage.gaussian_filter(solid.astype(np.float32), _EDGE_BLUR_CELLS))
        slope = np.hypot(up, right)
        twofold = ((right + 1j * up) / (slope + 1e-9)) ** 2
        summed, amount = (
            ndimage.gaussian_filter(_blocks(part) / self.cell_m, _REACH_M / (_BLOCK * self.cell_m))
            for part in (slope * twofold * twofold, slope)
        )
        return _cells(summed / (amount + _FAINTEST) * cmath.rect(1.0, 4.0 * self._yaw))

    def _window(self, row: int, column: int, size: int) -> Array:
        """The kinds of a square of cells, which may reach beyond the plan."""
        pool = self._pool
        top, left, span = (row - 2) * pool, (column - 2) * pool, (size + 1) * pool
        part = self._source[max(top, 0) : max(top + span, 0), max(left, 0) : max(left + span, 0)]
        fine = np.full((span, span), UNKNOWN, np.int8)
        fine[max(-top, 0) :, max(-left, 0) :][: part.shape[0], : part.shape[1]] = part
        coarse = pooled(fine, pool)
        coarse = np.maximum(coarse[1:], coarse[:-1])
        return np.asarray(np.maximum(coarse[:, 1:], coarse[:, :-1]))


def _blocks(cells: Array) -> Array:
    count = len(cells) // _BLOCK
    return np.asarray(cells.reshape(count, _BLOCK, count, _BLOCK).mean(axis=(1, 3)))


def _cells(blocks: Array) -> Array:
    return blocks.repeat(_BLOCK, 0).repeat(_BLOCK, 1)


def pooled(cells: Array, pool: int) -> Array:
    """One cell for each square of ``pool`` by ``pool``. Walls, however thin, are kept."""
    for axis in (0, 1):
        cells = np.maximum.reduceat(cells, np.arange(0, cells.shape[axis], pool), axis)
    return cells
