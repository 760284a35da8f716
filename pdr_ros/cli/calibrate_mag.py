"""``pdr calibrate mag``."""

import argparse
from pathlib import Path

from pdr_ros.calibration.magnetometer import LONGEST_S, MagCollector, Sweep, fit_sweeps
from pdr_ros.cli.calibrate_inputs import about, samples, warn
from pdr_ros.cli.calibrate_plots import draw_iron, plotted
from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Notice


def _sweep(path: Path, args: argparse.Namespace, config: Config) -> Sweep:
    collector = MagCollector(config)
    for reading in samples(path, args):
        collector.update(reading)
        if collector.full:
            warn(path, [Notice("long", f"only its first {LONGEST_S / 60:.0f} minutes are used")])
            break
    collector.finish()
    return collector.sweep()


def calibrate(args: argparse.Namespace, config: Config) -> dict[str, object]:
    sweeps = [_sweep(path, args, config) for path in args.recordings]
    with about(*args.recordings):
        fit, used = fit_sweeps(sweeps, args.method)
    print(fit.summary())
    plotted(args.output, "mag", lambda figure: draw_iron(figure, fit, used))
    return fit.parameters()
