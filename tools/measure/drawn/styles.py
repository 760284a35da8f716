"""The styles. Look at what becomes of those in HELD_OUT only once the reader is finished."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Style:
    """``colours`` are those of the paper, the ink, the corridor and then the rooms.

    ``marks`` names methods of the Sheet, in the order of drawing. ``pen`` and ``letters`` are in
    pixels. ``wear`` is a scan's skew in degrees, its blur in pixels, its noise of 255, and the
    share of the light that its darkest corner lacks. ``mode`` is Pillow's.
    """

    name: str
    plan: str
    suffix: str
    resolution: float
    colours: str
    marks: str
    pen: float = 1.0
    letters: float = 11.0
    wear: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    mode: str = "RGB"


_PRINT, _PASTEL = "#ffffff #000000 #ffffff #ffffff", "#f9d5d3 #d4e9d0 #d3e0f5 #fdf0c4 #e6d7ee"
_CAD = "swings names dimensions grid title"
# fmt: off
DEVELOPMENT = (
    Style("CAD print", "walls", "pdf", 0.03, _PRINT, f"hatching hollow {_CAD}", 1.2, 13),
    Style("Escape plan", "walls", "png", 0.05, "#ffffff #303030 #cfe9cf #ffffff",
          "solid swings route icons legend title"),
    Style("Grey scan", "walls", "jpg", 0.045, _PRINT, f"solid furniture {_CAD}", 1.2, 11,
          (0.7, 0.7, 7.0, 0.3), "L"),
    Style("Letting brochure", "walls", "jpg", 0.065, "#ffffff #4a4a4a #efe6d5 #dcc7a1 #cfdde6",
          "tiles furniture solid swings names watermark", 0.8, 9),
    Style("Pastel directory", "site1-f1", "png", 0.14, f"#ffffff #707070 #ffffff {_PASTEL}",
          "outlines shell names icons legend", 1.2, 13),
    Style("Dark web map", "site1-f1", "png", 0.25, "#1b2230 #8f9bb0 #323c4e #262e3e #3a3346",
          "streets outlines names icons", 0.8, 10),
    Style("Scanned leaflet", "site1-f1", "jpg", 0.18, f"#ffffff #404040 #f1ece0 {_PASTEL}",
          "outlines names route icons grid legend", 1.0, 11, (-1.2, 0.7, 5.0, 0.25)),
    Style("Blueprint", "walls", "png", 0.035, "#1d4586 #eef3ff #1d4586 #1d4586",
          f"hatching hollow furniture {_CAD}", 1.3, 12, (0.0, 0.5, 3.0, 0.1)),
    Style("Space plan", "walls", "svg", 0.042, "#ffffff #222222 #eeeeee #ffd9a0 #b9dcf2 #c9e6b3",
          "furniture solid swings names grid legend", 0.9, 12),
    Style("Photographed escape plan", "walls", "jpg", 0.055, "#f6f3e8 #202020 #f6f3e8 #f3e9b5",
          "solid swings names route icons legend title", 1.0, 9, (2.0, 0.9, 5.0, 0.4)),
    Style("Photocopy", "walls", "png", 0.025, _PRINT, f"tiles solid {_CAD}", 1.7, 17,
          (-0.5, 0.7, 30.0, 0.15), "1"),
    Style("Bold directory", "site1-f4", "svg", 0.12,
          "#ffffff #ffffff #d9d9d9 #d6336c #1c7ed6 #f08c00 #2f9e44",
          "outlines names route icons", 2.0, 14),
    Style("Light web map", "site1-f4", "jpg", 0.22, "#e8eaed #8a8f98 #ffffff #fdf4e2 #eef0f8",
          "streets outlines names icons watermark", 0.7, 10),
    Style("Scanned leasing plan", "site1-f4", "jpg", 0.1, "#ffffff #101010 #ffffff #d0d0d0 #e8e8e8",
          "hatching outlines shell names dimensions grid title", 1.5, 14,
          (0.8, 0.8, 6.0, 0.25), "L"),
)
HELD_OUT = (
    Style("Dark CAD screen", "walls", "png", 0.048, "#10141a #d8e0e8 #10141a #10141a #1f2c3a",
          f"hatching hollow furniture {_CAD}", 0.9, 10),
    Style("Hotel plan", "walls", "pdf", 0.028, "#ffffff #1f3350 #f4e3c1 #ffffff #dfe8f0",
          "tiles furniture solid swings names icons legend", 1.4, 16),
    Style("Faded print", "walls", "jpg", 0.038, "#efe6cf #5a4f78 #efe6cf #efe6cf",
          f"hatching solid {_CAD} watermark", 1.3, 13, (-1.4, 0.9, 6.0, 0.3)),
    Style("Visitors' sign", "walls", "jpg", 0.07, "#ffffff #333333 #ffffff #9fd0c7 #f2b8a2",
          "solid names route icons title", 1.0, 9, (1.0, 0.5, 3.0, 0.2)),
    Style("Kiosk screen", "site1-f4", "png", 0.17,
          "#101010 #101010 #f2f2f2 #7048e8 #0ca678 #e8590c #748090",
          "outlines names icons legend", 2.0, 12),
    Style("Terminal guide", "site1-f4", "pdf", 0.09, "#ffffff #33506b #fff3c9 #b8cfe5 #9db7d1",
          "streets outlines shell names route icons grid", 1.5, 16),
    Style("Photographed directory", "site1-f4", "jpg", 0.15,
          "#f4f1ea #555555 #ffffff #e9a6a0 #9cc7a4 #a3b8e0",
          "outlines shell names icons title", 1.2, 12, (1.6, 0.8, 5.0, 0.35)),
)
# fmt: on
