"""``pdr plan``: a floor plan's YAML file, from a picture, two points and their distance."""

import argparse
import math
import shlex
from pathlib import Path

from pdr_ros.errors import PdrError


def _pixel(text: str) -> tuple[float, float]:
    try:
        column, row = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no pixel such as 120,45") from None
    return column, row


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "picture", metavar="PICTURE", type=Path, help="white floors and black walls, as PNG or PGM"
    )
    parser.add_argument(
        "--points",
        required=True,
        nargs=2,
        type=_pixel,
        metavar="X,Y",
        help="two pixels, counted from the top left corner; the first becomes (0, 0)",
    )
    parser.add_argument(
        "--distance", required=True, type=float, metavar="M", help="between them, in metres"
    )
    parser.add_argument(
        "--north",
        type=float,
        default=0.0,
        metavar="DEG",
        help="where north points, clockwise from the top of the picture (default 0)",
    )
    parser.add_argument("--negate", action="store_true", help="floors are black and walls white")
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="default: the picture's name with .yaml"
    )


def run(args: argparse.Namespace) -> int:
    from pdr_ros.core.position.maps.walls import FREE, WALL
    from pdr_ros.recordings.floor_plans.writing import describe_picture

    out = args.output or args.picture.parent / f"{args.picture.stem}.yaml"
    if out.exists():
        raise PdrError(f"{out} exists; delete it, or choose another name with --output")
    plan = describe_picture(
        args.picture, out, args.points, args.distance, math.radians(args.north), args.negate
    )
    width, height = plan.size_m
    free, wall = ((plan.cells == kind).mean() for kind in (FREE, WALL))
    print(
        f"Wrote {out}. The plan is {width:.1f} by {height:.1f} m at {plan.resolution:g} m a pixel; "
        f"{free:.0%} of it is floor and {wall:.0%} is wall.\n"
        "For a walk that starts at the first point:\n"
        f"  pdr track RECORDING --map {shlex.quote(str(out))} --start 0,0 --plot"
    )
    return 0
