"""Reads the picture of a floor plan as shades of grey."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pdr_ros.core.base.types import Array
from pdr_ros.errors import PdrError, how_to_install

if TYPE_CHECKING:
    from PIL.Image import Image

_BAND_ROWS = 256


def open_picture(path: Path) -> "Image":
    """The picture with only its header read, so that its size can be checked first."""
    if not find_spec("PIL"):
        raise PdrError(f"a floor plan needs Pillow: {how_to_install('pillow')}")
    from PIL import Image, UnidentifiedImageError

    usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # plans have their own limit
    try:
        return Image.open(path, formats=("PNG", "PPM", "BMP", "JPEG", "GIF", "TIFF"))
    except FileNotFoundError:
        raise PdrError(f"the picture {path} does not exist") from None
    except (UnidentifiedImageError, ValueError):
        raise PdrError(f"{path} is not a picture; export the plan as a PNG or PGM file") from None
    except OSError as error:
        raise PdrError(f"cannot read the picture {path}: {error.strerror or error}") from None
    finally:
        Image.MAX_IMAGE_PIXELS = usual


def classify(picture: "Image", kinds: Array, transparent: int) -> Array:
    """For each pixel, the entry of ``kinds`` for its shade from 0 to 255. The bottom row is first.

    A colour's shade is the mean of red, green and blue.
    """
    width, height = picture.size
    cells = np.empty((height, width), kinds.dtype)
    try:
        for top in range(0, height, _BAND_ROWS):
            band = picture.crop((0, top, width, min(top + _BAND_ROWS, height)))
            rows = cells[::-1][top : top + _BAND_ROWS]
            if band.mode.startswith("I"):  # 16 bits
                rows[:] = kinds[np.clip(np.asarray(band) >> 8, 0, 255)]
            elif band.mode == "L" and "transparency" not in band.info:
                rows[:] = kinds[np.asarray(band)]
            else:
                colours = np.asarray(band.convert("RGBA"))
                rows[:] = kinds[colours[..., :3].sum(axis=2, dtype=np.uint16) // 3]
                rows[colours[..., 3] < 128] = transparent
    except (OSError, ValueError, SyntaxError) as error:
        raise PdrError(f"the picture is damaged ({error}); export it again") from None
    return cells
