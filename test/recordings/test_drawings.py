"""Drawings in several styles become the building that they show, or get a warning."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from drawn_plans import (
    CORE,
    CORRIDOR,
    COURT,
    HALL,
    OFFICES,
    OUTLINE,
    STYLES,
    WAY,
    Sheet,
    corners,
    scores,
)
from PIL import Image, ImageDraw, ImageFilter

from pdr_ros.core.position.maps.walls import FREE, UNKNOWN, WALL
from pdr_ros.recordings.floor_plans.drawings.draft import draft_plan
from pdr_ros.recordings.floor_plans.drawings.markup import Markup, Shape


@cache
def drawn(style):
    return STYLES[style]()


def draft_of(drawing, floor=None, blocked=(), **more):
    floor = drawing.pixels(drawing.floor if floor is None else floor)
    markup = Markup(Path("a.png"), resolution=drawing.resolution, floor=floor)
    return draft_plan(drawing.picture, replace(markup, blocked=drawing.pixels(blocked), **more))


def kinds(drawing, draft, *places):
    return [draft.plan.cells[::-1][row, column] for column, row in drawing.pixels(places)]


def said(draft):
    return " ".join(warning.message for warning in draft.warnings)


def plain(paper="white", ink="black"):
    sheet = Sheet(0.1, paper)
    sheet.walls(ink, 0.3, 0.2, 0.1)
    return sheet


@pytest.mark.parametrize("style", STYLES)
def test_walls_stand_and_nothing_else_does(style):
    drawing = drawn(style)
    draft = draft_of(drawing)
    walls, floor, doors, way_is_free = scores(drawing, draft.plan.cells)
    assert walls > 0.97 and floor > 0.99 and way_is_free
    assert doors == drawing.rooms_are_floor
    assert kinds(drawing, draft, 30 + 0j) == [UNKNOWN]
    assert sum(share for _, share in draft.account) == pytest.approx(1.0)
    assert not draft.warnings


def test_a_fine_picture_is_read_as_well_and_keeps_its_pixels():
    sheet = Sheet(0.04, "white")
    sheet.walls("black", 0.3, 0.12, 0.0)
    sheet.swings("black")
    drawing = sheet.done()
    drawing.picture, drawing.resolution = drawing.picture.resize((2700, 1875)), 0.04 / 3
    cells = draft_of(drawing).plan.cells
    assert cells.shape == (1875, 2700) and min(scores(drawing, cells)) > 0.99


def test_a_blocked_pixel_in_the_floors_colour_rules_out_its_room_alone():
    drawing = plain().done()
    draft = draft_of(drawing, blocked=[COURT])
    found = kinds(drawing, draft, COURT, 17.6 + 6.7j, 6 + 9j, 13.4 + 12.9j, HALL)
    assert found == [WALL, WALL, FREE, FREE, FREE] and not draft.warnings
    assert "has not become blocked" in said(draft_of(drawing, floor=[HALL], blocked=[25 + 9j]))


def test_a_colour_is_floor_blocked_or_unknown_as_it_is_named():
    sheet = Sheet(0.1, "white")
    for room, colour in zip([*CORE, OFFICES[0]], ("#90c8ff", "#ffd040", "#90c8ff"), strict=True):
        sheet.fill(corners(*room), colour)
    sheet.walls("black", 0.3, 0.3, 0.3)
    drawing, rooms = sheet.done(), (6 + 9j, 2 + 2j, COURT)
    assert kinds(drawing, draft_of(drawing), *rooms) == [UNKNOWN] * 3
    named = draft_of(drawing, floor=[CORRIDOR, rooms[0]], blocked=[COURT])
    assert kinds(drawing, named, *rooms) == [FREE, FREE, WALL]
    assert kinds(drawing, draft_of(drawing, floor=[], blocked=[COURT]), HALL) == [FREE]


def test_shops_that_only_their_colour_bars_are_blocked():
    drawing = drawn("directory")
    on_a_letter = draft_of(drawing, floor=[24 + 9j])
    assert kinds(drawing, on_a_letter, COURT, 2 + 1j, CORRIDOR) == [WALL, WALL, FREE]


def test_the_paper_inside_a_sheets_frame_is_no_floor():
    drawing = plain().done()
    ImageDraw.Draw(drawing.picture).rectangle((3, 3, 356, 246), outline="black", width=3)
    places = 29 + 19j, -0.5 + 9j, HALL, 2 + 2j
    assert kinds(drawing, draft_of(drawing), *places) == [UNKNOWN, UNKNOWN, FREE, FREE]
    assert kinds(drawing, draft_of(drawing, floor=[places[0]]), places[0]) == [FREE]


@pytest.mark.parametrize(
    ("shop", "floor", "wall"), [("#cde6f8", "#f3efe6", "black"), ("#5a3d6b", "#2a3140", "white")]
)
def test_a_directorys_grid_and_icons_leave_its_corridor_open(shop, floor, wall):
    picture = Image.new("RGBA", (640, 200), shop)
    pen = ImageDraw.Draw(picture)
    pen.rectangle((20, 80, 280, 120), floor)
    for x in (60, 130, 270):
        pen.line((x, 0, x, 200), "#778")
    for y in (30, 95):
        pen.line((0, y, 640, y), "#778")
    pen.rectangle((90, 92, 106, 108), "#1565c0")
    pen.line((98, 96, 98, 104), "white", 2)
    pen.rectangle((200, 92, 216, 108), "#c02015")  # a kiosk, which bears no symbol
    pen.line((170, 80, 170, 120), wall, 3)
    markup = Markup(Path("a.png"), resolution=0.2, floor=((40, 105),))
    cells = draft_plan(picture, markup).plan.cells[::-1]
    assert (cells[88:113, 25:165] == FREE).all()
    assert cells[100, 208] == cells[100, 170] == cells[50, 60] == WALL


def test_a_title_block_and_a_legend_are_outside_although_they_part_the_margin():
    sheet = Sheet(0.05, "white")
    sheet.walls("black", 0.3, 0.2, 0.2)
    for box in ((-2.7 - 2.7j, 32.7 + 21.7j), (22 - 2.7j, 32.7 - 0.8j), (24 + 19j, 31 + 21j)):
        sheet.line([*corners(*box), box[0]], "black")
    drawing, places = sheet.done(), (-1.5 + 9j, 31 + 2j, 28 - 2j, 27 + 20j, HALL, 2 + 2j)
    assert kinds(drawing, draft_of(drawing), *places) == [UNKNOWN] * 4 + [FREE] * 2


def test_a_shadow_makes_neither_a_shop_floor_nor_the_floor_a_shop():
    sheet = Sheet(0.1, "white")
    sheet.fill(OUTLINE, "#e8e8e8")
    for shop in OFFICES + CORE:
        sheet.fill(corners(*shop), "#cccccc")
    drawing = sheet.done(rooms_are_floor=False)
    light = np.linspace(1.0, 0.6, drawing.picture.width)[:, None] ** [1, 1, 1, 0]
    drawing.picture = Image.fromarray((np.asarray(drawing.picture) * light).astype(np.uint8))
    places = 1 + 9j, 28 + 9j, 2 + 2j, COURT, -2 + 9j, 31 + 20j
    assert kinds(drawing, draft_of(drawing), *places) == [FREE] * 2 + [WALL] * 2 + [UNKNOWN] * 2


def tiles(sheet):
    for x in np.arange(0.4, 20, 1.0):
        sheet.line([x + 4.5j, x + 6.3j], "#333")
    sheet.line([5.4j, 20 + 5.4j], "#333")


def black_icon(sheet):
    sheet.fill(corners(9 + 4.9j, 10 + 5.9j), "black")
    sheet.text(9.5 + 5.4j, "i", "white", 0.7)


def bold_word(sheet):
    for smear in (0, 0.08, 0.08j, 0.08 + 0.08j):
        sheet.text(1 + 9j + smear, "MEETING ROOM", "black", 0.55)


def watermark(sheet):
    sheet.line([21 + 3j, 24 + 8j], "#e4e4e4", 1.6)


@pytest.mark.parametrize("mark", [tiles, black_icon, bold_word, watermark])
def test_what_is_printed_on_a_corridor_leaves_it_open(mark):
    sheet = Sheet(0.06, "white")
    mark(sheet)
    sheet.walls("black", 0.3, 0.2, 0.2)
    drawing = sheet.done(floor=(HALL,))
    drawing.picture = drawing.picture.filter(ImageFilter.GaussianBlur(0.6))
    walls, _, _, way_is_free = scores(drawing, draft_of(drawing).plan.cells)
    assert walls > 0.97 and way_is_free


def test_a_route_is_no_wall_although_it_is_the_only_line():
    sheet = Sheet(0.1, "white")
    sheet.fill(OUTLINE, "#d9d9d9")
    for shop in OFFICES + CORE:
        sheet.fill(corners(*shop), "#d6336c")
    sheet.line(WAY, "#0a8f48", 0.5)
    drawing = sheet.done(floor=(HALL,), rooms_are_floor=False)
    assert scores(drawing, draft_of(drawing).plan.cells)[3]


def test_a_bold_outline_on_a_coarse_picture_leaves_the_passage_beside_it_its_width():
    picture = Image.new("RGBA", (200, 140), "white")
    pen = ImageDraw.Draw(picture)
    pen.rectangle((20, 20, 180, 120), outline="black", width=3)
    pen.rectangle((26, 26, 150, 114), "#c0e0f0")
    markup = Markup(Path("a.png"), resolution=0.3, floor=((165, 70),))
    across = draft_plan(picture, markup).plan.cells[::-1][19:27, 90]
    assert list(across) == [UNKNOWN] + [WALL] * 2 + [FREE] * 4 + [WALL]


def test_walls_may_have_a_vivid_colour():
    drawing = plain(ink="#0030e0").done()
    assert min(scores(drawing, draft_of(drawing).plan.cells)) > 0.97


def test_a_wall_of_two_faces_goes_round_its_corners():
    sheet = Sheet(0.03, "white")
    faces = [5 + 5j, 15 + 5j, 15 + 6j, 14.8 + 6j, 14.8 + 5.2j, 5.2 + 5.2j, 5.2 + 12j, 5 + 12j]
    sheet.line([*faces, faces[0]], "black")
    drawing = sheet.done(floor=(10 + 9j,))
    found = kinds(drawing, draft_of(drawing), 5.1 + 5.1j, 14.9 + 5.1j, 14.9 + 5.9j, 14.9 + 6.5j)
    assert found == [WALL, WALL, WALL, FREE]


def test_lines_on_nothing_need_no_floor_pixel():
    drawing = plain(paper=(0, 0, 0, 0)).done()
    assert min(scores(drawing, draft_of(drawing, floor=[]).plan.cells)) > 0.97


def test_later_shapes_cover_earlier_ones():
    drawing = plain().done()
    shapes = (
        Shape(False, drawing.pixels(corners(21 + 5j, 25 + 9j))),
        Shape(True, drawing.pixels([20 + 7j, 26 + 7j]), 10),
    )
    assert kinds(drawing, draft_of(drawing, shapes=shapes), 23 + 6j, 23 + 7j) == [WALL, FREE]


@pytest.mark.parametrize(
    ("style", "told", "warning"),
    [
        ("directory", {"floor": []}, "in colour"),
        ("directory", {"floor": [2 + 1j, 2 + 15j, 6 + 1j, 10 + 15j, 14 + 1j]}, "islands"),
        ("directory", {"floor": [-2 + 9j]}, "runs out to the picture's edges"),
        ("directory", {"resolution": 0.01}, "4 m across"),
        ("cad", {"floor": []}, "such as letters"),
        ("dark", {"floor": []}, "too narrow"),
    ],
)
def test_an_unlikely_result_is_said(style, told, warning):
    assert warning in said(draft_of(drawn(style), **told))


@pytest.mark.parametrize("size", [(3, 2), (1, 40), (60, 50)])
@pytest.mark.parametrize("noise", [1, 256])
def test_a_blank_or_senseless_picture_is_no_plan_without_a_warning(size, noise):
    colours = 255 - np.random.default_rng(0).integers(0, noise, (*size[::-1], 3), np.uint8)
    markup = Markup(Path("a.png"), resolution=1.0, floor=((0, 0),), blocked=((0, 1),))
    assert draft_plan(Image.fromarray(colours).convert("RGBA"), markup).warnings
