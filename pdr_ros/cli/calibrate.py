"""``pdr calibrate``: fits the magnetometer, the stride or the noise, and saves a profile."""

import argparse
from importlib import import_module
from pathlib import Path

from pdr_ros.cli.options import add_config_options, config_from
from pdr_ros.cli.reading_options import add_reading_options


def _add_kind(
    kinds: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, summary: str
) -> argparse.ArgumentParser:
    parser = kinds.add_parser(name, help=summary, description=summary)
    # stride's recordings may also follow its distances.
    count = "*" if name == "stride" else "+"
    parser.add_argument("recordings", metavar="RECORDING", nargs=count, type=Path)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        default=Path("profile.yaml"),
        help="the profile to write or add to (default profile.yaml); a plot goes beside it",
    )
    add_config_options(parser)
    add_reading_options(parser)
    return parser


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    mag = _add_kind(kinds, "mag", "Hard and soft iron, from three spins or from turning every way.")
    mag.add_argument(
        "--method",
        choices=("auto", "spin", "ellipsoid"),
        default="auto",
        help="auto (default) fits the ellipsoid if the device was turned every way, else the spin",
    )
    stride = _add_kind(kinds, "stride", "Step length, from walks of known distance.")
    stride.add_argument(
        "--distance",
        metavar="M",
        nargs="+",
        action="extend",
        default=[],
        help="the metres walked: one figure for all the recordings, or one for each (required)",
    )
    _add_kind(kinds, "noise", "Sensor noise and gyro bias, from a device that lies still.")


def run(args: argparse.Namespace) -> int:
    from pdr_ros.settings.profiles import write_profile

    args.output = args.output.expanduser()
    if args.output.is_file():  # the new values have to work together with those already saved
        args.config = [args.output, *args.config]
    values = import_module(f"pdr_ros.cli.calibrate_{args.kind}").calibrate(args, config_from(args))
    write_profile(args.output, values)
    print(f"saved {', '.join(values) or 'the step length'} in {args.output}")
    print(f"use it with --profile {args.output}, or profile:={args.output} in a launch file")
    return 0
