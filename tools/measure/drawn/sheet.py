"""Draws a building in a style, wears the sheet, and picks its floor's pixels as a user would."""

import cmath
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colors, patches, path
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

from pdr_ros.core.base.types import Array
from tools.measure.drawn.buildings import CORRIDOR, Building
from tools.measure.drawn.styles import Style

_NAMES = ("OFFICE", "Meeting room", "STORE", "Hill & Little", "LAB", "Coffee House", "Kids' World")
_SIGNS = {"#d8232a": "F", "#0a8f48": "→", "#1560bd": "WC", "#222222": "↕"}


class Sheet:
    """Places are x + iy in metres. ``top`` is that of the first pixel, and ``yaw`` the skew."""

    def __init__(self, building: Building, style: Style) -> None:
        self.building, self.style, self.random = building, style, np.random.default_rng(0)
        self.paper, self.ink, hall, *fills = style.colours.split()
        self.px, self.dpi = style.resolution, 150 if style.suffix == "pdf" else 96
        self.size = complex(*building.rooms.shape[::-1]) * building.cell_m
        self.rim, self.yaw = 0.08 * self.size.real, math.radians(style.wear[0])
        self.turn = cmath.rect(1.0, self.yaw)
        self.corner, whole = -(1 + 1.4j) * self.rim * self.turn, self.size + (3 + 2.4j) * self.rim
        width, height = round(whole.real / self.px), round(whole.imag / self.px)
        self.top = self.corner + complex(0.5, height - 0.5) * self.px * self.turn
        self.figure = Figure((width / self.dpi, height / self.dpi), self.dpi, facecolor=self.paper)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.axes.set_axis_off()
        numbers = np.unique(building.rooms[building.rooms > 0])
        self.fills = {k: hall if k == CORRIDOR else fills[k % len(fills)] for k in numbers}
        self.shapes = {k: self.outline(building.rooms == k) for k in numbers}
        edges = ndimage.morphological_gradient(np.pad(building.rooms, 1), 3)[1:-1, 1:-1] > 0
        self.depth = ndimage.distance_transform_edt(~edges) * building.cell_m
        deepest = ndimage.maximum_position(self.depth, building.rooms, numbers[1:])
        self.middles = [complex(c, r) * building.cell_m for r, c in deepest if self.depth[r, c] > 1]
        for k, shape in self.shapes.items():
            self.fill(shape, fc=self.fills[k], ec=self.fills[k])
        for mark in style.marks.split():
            getattr(self, mark)()

    def xy(self, places: Any) -> Array:
        own = (np.asarray(places) - self.corner) / self.turn / self.px
        return np.stack([own.real, own.imag], -1)

    def outline(self, mask: Array) -> path.Path:
        from contourpy import contour_generator

        rows, columns = ndimage.find_objects(mask.astype(np.int8))[0]
        soft = ndimage.gaussian_filter(np.pad(mask[rows, columns], 3).astype(float), 0.7)
        shift = complex(columns.start - 2.5, rows.start - 2.5)
        rings = [
            np.asarray(ring) @ [1, 1j] + shift for ring in contour_generator(z=soft).lines(0.5)
        ]
        parts = [path.Path(self.xy(ring * self.building.cell_m), closed=True) for ring in rings]
        return path.Path.make_compound_path(*parts)

    def fill(self, shape: path.Path, pen: float = 1.0, **how: Any) -> None:
        width = pen * self.style.pen * 72 / self.dpi
        self.axes.add_artist(patches.PathPatch(shape, lw=width, **{"ec": self.ink, **how}))

    def line(self, places: Any, pen: float = 1.0, **how: Any) -> None:
        self.fill(path.Path(self.xy(places)), pen, **{"fc": "none", **how})

    def box(self, low: complex, size: complex, pen: float = 1.0, **how: Any) -> None:
        self.line(low + np.array([0, size.real, size, 1j * size.imag, 0]), pen, **how)

    def text(self, place: complex, words: str, size: float = 1.0, **how: Any) -> None:
        how = {"color": self.ink, "ha": "center", "va": "center", **how}
        x, y = self.xy(place)
        self.axes.text(x, y, words, size=size * self.style.letters * 72 / self.dpi, **how)

    def in_corridor(self, count: int) -> list[complex]:
        cells = np.argwhere((self.building.rooms == CORRIDOR) & (self.depth > 0.5))
        return list(self.random.choice(cells, count) @ [1j, 1] * self.building.cell_m)

    def walls(self, thicker: int) -> path.Path:
        return self.outline(ndimage.maximum_filter(self.building.walls, thicker))

    def solid(self) -> None:
        self.fill(self.walls(1), fc=self.ink)

    def hollow(self) -> None:
        self.fill(self.walls(3), fc=self.paper)

    def outlines(self) -> None:
        for shape in self.shapes.values():
            self.fill(shape, fc="none")

    def shell(self) -> None:
        self.fill(self.outline(self.building.rooms > 0), 3.0, fc="none")

    def hatching(self) -> None:
        for k, shape in list(self.shapes.items())[3::5]:
            self.fill(shape, 0.0, fc="none", hatch=("///", "xx", "\\\\")[k % 3])

    def tiles(self) -> None:
        self.fill(self.shapes[CORRIDOR], 0.0, fc="none", ec="#909090", hatch="+")

    def swings(self) -> None:
        for hinge, jamb in self.building.doors:
            x, y = (
                int(p / self.building.cell_m) for p in _parts(hinge + (jamb - hinge) * (0.5 + 0.3j))
            )
            side = -1 if self.building.rooms[y, x] == CORRIDOR else 1
            arc = hinge + (jamb - hinge) * np.exp(side * 1j * np.linspace(0, math.pi / 2, 12))
            self.line([*arc, hinge], 0.8)

    def furniture(self) -> None:
        for middle in self.middles:
            self.box(middle - 0.8 + 0.6j, 1.6 + 0.8j, 0.7, fc=self.paper)
            self.box(middle - 0.25 + 1.5j, 0.5 + 0.45j, 0.7)

    def names(self) -> None:
        for k, middle in enumerate(self.middles):
            self.text(middle, f"{_NAMES[k % len(_NAMES)]}\n{201 + k}")
        for place in self.in_corridor(8):
            self.text(place, "MAIN HALL", weight="bold")

    def sign(self, place: complex, k: int) -> None:
        colour, glyph = list(_SIGNS.items())[k % len(_SIGNS)]
        self.text(place, glyph, color="w", bbox={"boxstyle": "round", "fc": colour, "ec": "w"})

    def icons(self) -> None:
        for k, place in enumerate(self.in_corridor(28)):
            self.sign(place, k)

    def route(self) -> None:
        """Dashes and arrows, along the corridor's side."""
        inner = self.outline((self.building.rooms == CORRIDOR) & (self.depth > 0.55))
        ring = max(inner.to_polygons(), key=np.size)
        self.fill(path.Path(ring), 3.0, fc="none", ec="#0a8f48", ls=(0, (9, 2)))
        for place in self.in_corridor(16):
            self.text(place, "➜", 2.0, color="#0a8f48")

    def bays(self) -> list[tuple[Array, complex, float]]:
        """The stops along each side, the way into the building, and how far it is across."""
        width, height = _parts(self.size)
        return [(np.linspace(0, width, 10), 1j, height), (1j * np.linspace(0, height, 6), 1, width)]

    def grid(self) -> None:
        for stops, inwards, across in self.bays():
            for k, stop in enumerate(stops[1:-1]):
                ends = stop + inwards * np.array([-0.2 * self.rim, across + 0.5 * self.rim])
                self.line(ends, 0.6, ls=(0, (22, 4, 2, 4)))
                self.text(ends[1], str(k + 1), bbox={"boxstyle": "circle", "fc": self.paper})

    def dimensions(self) -> None:
        """Two chains outside, and one through the building."""
        for stops, inwards, across in self.bays():
            for off in (-0.3 * self.rim, -0.55 * self.rim, 0.37 * across):
                for a, b in pairwise(stops + off * inwards):
                    self.line([a, b], 0.7)
                    place = (a + b) / 2 + inwards * self.px * self.style.letters
                    self.text(place, f"{abs(b - a):.2f}", rotation=90 * (inwards == 1))
                for stop in stops + off * inwards:
                    self.line(stop + np.array([-4, 4]) * (1 + 1j) * self.px, 1.4)
                    self.line([stop - 6 * self.px * inwards, stop + 0.24 * self.rim * inwards], 0.7)

    def title(self) -> None:
        self.box(-(0.85 + 1.25j) * self.rim, self.size + (2.7 + 2.1j) * self.rim, 2.0)
        for k, words in enumerate(("Scale 1:200", "Drawing A-102", "SECOND FLOOR")):
            low = self.size.real + self.rim * (0.25 - 1.25j + 0.5j * k)
            self.box(low, (1.6 + 0.5j) * self.rim, 1.5)
            self.text(low + (0.8 + 0.25j) * self.rim, words, 1.3)

    def legend(self) -> None:
        top = self.size + 0.3 * self.rim
        self.box(top, (1.45 - 2.6j) * self.rim)
        for k, fill in enumerate(dict.fromkeys(self.fills.values())):
            place = top + (0.1 - 0.35j * (k + 1)) * self.rim
            self.box(place, (0.3 + 0.2j) * self.rim, fc=fill)
            self.text(place + (0.7 + 0.1j) * self.rim, _NAMES[k])
            self.sign(place + (1.2 + 0.1j) * self.rim, k)

    def streets(self) -> None:
        for a, b in ((-1 - 0.6j, 15 - 0.2j), (-0.5 - 2j, -0.3 + 12j), (13.5 - 2j, 13 + 12j)):
            self.line([a * self.rim, b * self.rim], 40.0, ec=self.fills[CORRIDOR])
            self.text((a + b) / 2 * self.rim, "Station Road")

    def watermark(self) -> None:
        self.text(self.size / 2, "NOT TO SCALE", 9.0, rotation=25, alpha=0.15, weight="bold")

    def save(self, file: Path) -> tuple[tuple[int, int], ...]:
        """Gives the plainest spot of the corridor, and of an office's two other main colours."""
        canvas: Any = FigureCanvasAgg(self.figure)
        canvas.draw()
        clean = np.asarray(canvas.buffer_rgba())[..., :3]
        if self.style.suffix in ("pdf", "svg"):
            self.figure.savefig(file)
        else:
            self.worn(clean).save(file, quality=70)
        rooms, spots = self.building.rooms, dict[str, tuple[int, int]]()
        order = sorted(self.fills, key=lambda k: (k != CORRIDOR, -np.sum(rooms == k)))
        for k in order if self.building.walls is not None else order[:1]:
            if (fill := self.fills[k]) not in spots and len(spots) < 3:
                plain = (clean == np.rint(np.multiply(colors.to_rgb(fill), 255))).all(axis=2)
                x, y = self.xy((np.argwhere(rooms == k) @ [1j, 1]) * self.building.cell_m).T
                rows, columns = (len(clean) - y).astype(int), x.astype(int)
                best = ndimage.distance_transform_edt(plain)[rows, columns].argmax()
                spots[fill] = int(columns[best]), int(rows[best])
        return tuple(spots.values())

    def worn(self, clean: Array) -> Image.Image:
        _, blur, noise, shade = self.style.wear
        y, x = np.ogrid[0 : 1 : len(clean) * 1j, 0 : 1 : clean.shape[1] * 1j]  # type: ignore[misc]
        light = 1 - shade * ((x - 0.3) ** 2 + (y - 0.25) ** 2)
        pixels = ndimage.gaussian_filter(clean.astype(float), (blur, blur, 0)) * light[..., None]
        pixels += self.random.normal(0, noise, (*light.shape, 1))
        picture = Image.fromarray(pixels.clip(0, 255).round().astype(np.uint8))
        return picture.convert(self.style.mode, dither=Image.Dither.NONE)


def _parts(place: complex) -> tuple[float, float]:
    return place.real, place.imag
