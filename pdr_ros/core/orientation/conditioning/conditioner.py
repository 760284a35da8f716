"""The one conditioning stage, which the nodes and the command line share."""

import math
from dataclasses import replace

import numpy as np

from pdr_ros.core.base.config import Config, Parameter
from pdr_ros.core.base.parameters import USE_MAG
from pdr_ros.core.base.types import Array, ImuBlock, MagBlock, Notice
from pdr_ros.core.orientation.conditioning.axes import UNCHANGED, remapped, stated_axes
from pdr_ros.core.orientation.conditioning.blocks import Corrected, Correction, ImuStage, part
from pdr_ros.core.orientation.conditioning.clock import Clock, Stamped
from pdr_ros.core.orientation.conditioning.gravity import HAS_GRAVITY, GravityStage
from pdr_ros.core.orientation.conditioning.gyro_axes import GyroAxesStage
from pdr_ros.core.orientation.conditioning.gyro_health import GyroHealthStage
from pdr_ros.core.orientation.conditioning.gyro_unit import GyroUnitStage
from pdr_ros.core.orientation.conditioning.mag_clock import MagClock
from pdr_ros.core.orientation.conditioning.mag_queue import MagQueue
from pdr_ros.core.orientation.conditioning.mag_values import MagValues
from pdr_ros.core.orientation.conditioning.offset import OffsetStage
from pdr_ros.core.orientation.conditioning.report import Report
from pdr_ros.core.orientation.conditioning.saturation import SaturationStage
from pdr_ros.core.orientation.conditioning.scale.stage import GyroScaleStage
from pdr_ros.core.orientation.conditioning.unsigned import SignRestorer
from pdr_ros.errors import PdrError

_RATE = Parameter(
    "input.rate_hz",
    math.nan,
    "The IMU's sample rate. When given, samples are counted and their stamps ignored.",
    "Hz",
    1.0,
    10000.0,
)
_ACC_AXES = Parameter(
    "input.acc_axes", UNCHANGED, 'The accelerometer axes that give x, y and z, such as "-x,-y,-z".'
)

_TIE_S = 1e-4  # stamps this close were given to one batch on its arrival
_MAG_GRACE_S = 2.0


def _stamps(values: Array) -> Array:
    t = np.array(values, np.float64)
    if t.ndim != 1:
        raise PdrError(f"a block's stamps must have the shape (n,), not {t.shape}")
    return t


def _vectors(values: Array, count: int, name: str) -> Array:
    vectors = np.array(values, np.float64, order="C")
    if vectors.shape != (count, 3):
        raise PdrError(f"{name} must have the shape ({count}, 3), not {vectors.shape}")
    return vectors


class Conditioner:
    """Gives non-empty blocks of finite, C-contiguous float64 samples with increasing stamps.

    Healthy IMU samples come out of the call that took them. Magnetometer samples come out just
    ahead of the first IMU block that reaches their time. The first sample of a pass, and a
    ``Corrected`` one, is a block of its own ahead of the magnetometer's, so that a filter made
    anew on seeing it misses nothing. A first block without ``has_gravity`` is taken at its word.
    The gyro's calibration is applied, and the magnetometer's is not.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._acc_axes = stated_axes(config, _ACC_AXES)
        self._report = Report()
        self._clock = Clock(self._report, _TIE_S, config[_RATE])
        self._mag_clock = MagClock(self._report, by_arrival=not math.isnan(config[_RATE]))
        self._signs = SignRestorer(self._report)
        self._fed = False
        self._start(restart=False)

    def _start(self, restart: bool) -> None:
        config, report = self._config, self._report
        self._corrections: list[Correction] = []
        self._start_stages()
        self._mag_values = MagValues(config, report)
        self._fields = MagQueue()
        self._first_t = self._now = math.nan
        self._restart = restart

    def _start_stages(self) -> None:
        config, report = self._config, self._report
        self.gyro_scale = GyroScaleStage(config, report, self._corrections)
        self._stages: list[ImuStage] = [
            GravityStage(config, report, self._corrections),
            GyroUnitStage(config, report, self._corrections),
            GyroHealthStage(report, self._corrections),
            SaturationStage(report),
            OffsetStage(report),
            GyroAxesStage(config, report, self._corrections),
            self.gyro_scale,
        ]

    def update(self, reading: ImuBlock | MagBlock) -> list[ImuBlock | MagBlock]:
        """The samples that this reading releases."""
        t = _stamps(reading.t)
        if not len(t):
            return []
        if isinstance(reading, MagBlock):
            self._mag_clock.add(MagBlock(t, _vectors(reading.field, len(t), "field")))
            return []
        if not (self._fed or reading.has_gravity) and self._config[HAS_GRAVITY] == "auto":
            self._config = self._config.updated({HAS_GRAVITY.name: "absent"})
            self._start(restart=False)
        self._fed = True
        acc = _vectors(reading.acc, len(t), "acc")
        if reading.gyr is None:
            gyr = np.full((len(t), 3), math.nan)
        else:
            gyr = _vectors(reading.gyr, len(t), "gyr")
        return self._condition(self._clock.update(t, (acc, gyr)))

    def finish(self) -> list[ImuBlock | MagBlock]:
        """The samples still held, judged on what is known."""
        return self._condition(self._clock.finish()) + self._flush()

    def notices(self) -> list[Notice]:
        """What has been repaired so far, and what harms the track."""
        self._clock.review()
        self._mag_values.review()
        self._report.withdraw("mag_absent")
        if self.gyro_scale.worth_saving:  # no scale fits so well unless the axes are right
            self._report.withdraw("gyro_disagrees")
        expected = self._config[USE_MAG] and self._now - self._first_t > _MAG_GRACE_S
        if expected and self._mag_values.silent_at(self._now):
            self._report.state("mag_absent")
        return self._report.notices()

    def forget_events(self) -> None:
        """The notices are to count no gap, stray sample or the like that has come so far."""
        self.notices()
        self._report.forget_events()

    def _condition(self, parts: list[Stamped]) -> list[ImuBlock | MagBlock]:
        released: list[ImuBlock | MagBlock] = []
        for stamped in parts:
            t, (acc, gyr), restart = stamped
            if restart:
                released += self._flush()
                self._mag_values.review()
                self._mag_clock.restart()
                self._start(restart=True)
            settled = stamped is parts[-1] and not self._clock.may_jump_back
            for field in self._mag_clock.release(t, settled):
                self._fields.add(usable := self._mag_values.update(field))
                self.gyro_scale.add_field(usable)
            for signed, differs in self._signs.update(ImuBlock(t, acc, gyr)):
                if differs:  # what the stages have learned of units and axes is worthless
                    released += self._flush()
                    self._corrections.append(Correction(float(signed.t[0])))
                    self._start_stages()
                blocks = [ImuBlock(signed.t, remapped(signed.acc, self._acc_axes), signed.gyr)]
                for stage in self._stages:
                    blocks = _through(stage, blocks)
                for block in blocks:
                    released += self._merge(block)
        return released

    def _flush(self) -> list[ImuBlock | MagBlock]:
        blocks: list[ImuBlock] = []
        for stage in self._stages:
            blocks = _through(stage, blocks) + stage.finish()
        return [merged for block in blocks for merged in self._merge(block)]

    def _merge(self, block: ImuBlock) -> list[ImuBlock | MagBlock]:
        """The block, cut at fresh starts, with the magnetometer samples that it reaches."""
        released: list[ImuBlock | MagBlock] = []
        if math.isnan(self._first_t):
            self._first_t = float(block.t[0])
            released.append(replace(part(block, slice(1)), restart=self._restart))
            block = part(block, slice(1, None))
        while self._corrections and len(block.t) and min(self._corrections).t <= block.t[-1]:
            self._corrections.remove(first := min(self._corrections))
            if first.t > self._first_t:
                cut = int(np.searchsorted(block.t, first.t))
                released += self._with_fields(part(block, slice(cut)))
                one, block = part(block, slice(cut, cut + 1)), part(block, slice(cut + 1, None))
                released.append(
                    Corrected(one.t, one.acc, one.gyr, one.has_gravity, correction=first)
                )
        return released + self._with_fields(block)

    def _with_fields(self, block: ImuBlock) -> list[ImuBlock | MagBlock]:
        if not len(block.t):
            return []
        self._now = float(block.t[-1])
        return [*self._fields.take_until(self._now), block]


def _through(stage: ImuStage, blocks: list[ImuBlock]) -> list[ImuBlock]:
    if len(blocks) == 1:
        return stage.update(blocks[0])
    return [released for block in blocks for released in stage.update(block)]
