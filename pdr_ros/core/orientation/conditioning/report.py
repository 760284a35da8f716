"""The text of every notice about a stream, and the tally of those that apply."""

from typing import Literal

from pdr_ros.core.base.types import Notice

# "info": repaired or harmless. "warning": the track may suffer. "error": expect no usable track.
CATALOGUE: dict[str, tuple[Literal["info", "warning", "error"], str]] = {
    "stamps_repeated": ("info", "Samples that shared a stamp were spread evenly: {count}."),
    "stamps_stray": (
        "info",
        "Samples stamped out of order were dropped, or restamped if they fitted a hole: {count}.",
    ),
    "stamps_missing": (
        "warning",
        "The stamps do not advance, so samples are counted at {rate:.4g} Hz. If that is not the "
        "sensor's rate, the track is wrong: set input.rate_hz.",
    ),
    "time_jumped_back": (
        "info",
        "Time jumped back, as when a bag loops, and tracking started afresh. Jumps: {count}.",
    ),
    "time_jumped_ahead": (
        "warning",
        "Time jumped ahead by {largest:,.0f} h, as when a clock is set. Tracking went on from "
        "the same place.",
    ),
    "gaps": (
        "warning",
        "Gaps in the samples: {count}, the longest {largest:.2f} s. Steps and turns within them "
        "are lost.",
    ),
    "rate_too_low": (
        "error",
        "The sample rate of {rate:.2g} Hz is too slow for steps. Record at 50 Hz or more; 20 Hz "
        "is the least that works.",
    ),
    "samples_invalid": (
        "info",
        "Samples with a NaN, infinite or impossible acceleration were dropped: {count}.",
    ),
    "samples_unsigned": (
        "warning",
        "Negative values of the {sensors} wrap round to the top of the range, and were restored "
        "from the moment that showed. Read the sensor's registers as signed numbers.",
    ),
    "acc_unit": ("info", "The acceleration is in {unit}, and was converted to m/s²."),
    "acc_scale": (
        "warning",
        "Gravity reads {size:.4g}, which fits no known unit, and was scaled to 9.81 m/s². Step "
        "lengths may be a few percent off. Check the driver's range setting.",
    ),
    "gravity_absent": (
        "warning",
        "Gravity is missing from the acceleration, so there is no heading: only steps and "
        "distance. Record the accelerometer with gravity, not linear acceleration. If it does hold "
        "gravity, set input.acc_unit.",
    ),
    "acc_reread": (
        "warning",
        "The acceleration's unit, or whether it holds gravity, was judged anew after {seconds:.0f} "
        "s, so steps may be missing. Set input.acc_unit and input.gravity.",
    ),
    "acc_offset": ("info", "The linear acceleration has a slow offset, which was taken out."),
    "acc_saturated": (
        "warning",
        "The accelerometer saturates at {limit:.2g} g. Set its range to 8 g or more.",
    ),
    "gyro_absent": (
        "warning",
        "The gyroscope is absent or reads only zero, so there is no heading: only steps and "
        "distance.",
    ),
    "gyro_outage": (
        "warning",
        "Outages of the gyroscope: {count}. There is no heading in them, and their turns are lost.",
    ),
    "gyro_invalid": (
        "info",
        "Rates that were NaN, infinite or impossible were replaced by the last good one: {count}.",
    ),
    "gyro_frozen": (
        "warning",
        "The gyroscope repeated one value while the device moved. Turns in that time are lost.",
    ),
    "gyro_unit": (
        "info",
        "The rates are in degrees per second, and were converted. Set input.gyro_unit to deg/s to "
        "convert them from the first sample.",
    ),
    "gyro_saturated": (
        "warning",
        "The gyroscope saturates at {limit:.3g} rad/s, so part of each fast turn is lost. Set its "
        "range to 1,000 degrees per second or more.",
    ),
    "gyro_axes": (
        "warning",
        "The gyro and gravity disagreed until the gyro's axes were read as {axes}; the track "
        'before that is wrong. Set input.gyro_axes to "{axes}". If the track is then mirrored, the '
        'accelerometer is at fault: also set input.acc_axes to "-x,-y,-z".',
    ),
    "gyro_disagrees": (
        "error",
        "The gyro and gravity disagree: the two sensors differ in an axis or a sign. Try "
        'input.gyro_axes "{best}" or "{second}", or tilt the device about each axis in turn.',
    ),
    "gyro_scaled": (
        "info",
        "The gyroscope's rates are multiplied by {scale:g}, as calibration.gyro_scale says. That "
        "is right only for the sensor that it was measured on.",
    ),
    "gyro_scale": (
        "warning",
        "The gyroscope's scale was wrong until its rates were multiplied by {scale:g} ({low:.3g} "
        "to {high:.3g}); the track before that is wrong. Check the driver's range setting, set "
        "calibration.gyro_scale to {scale:g}, or save a profile.",
    ),
    "gyro_scale_doubted": (
        "warning",
        "The gyroscope's scale seems wrong, and with it every turn: its rates need a factor of "
        "{side} than {limit:.3g}. Check the driver's range setting, or measure the factor by "
        "turning the device over slowly for half a minute.",
    ),
    "gyro_broken": (
        "warning",
        "The sensor is broken: its gyroscope read {rate:.4g} rad/s, and gravity then pointed "
        "another way. The direction from there on is unknown, and the ellipse is widened. Restart "
        "or replace the sensor.",
    ),
    "mag_absent": (
        "info",
        "No usable magnetometer samples are arriving, so the heading rests on the gyro alone.",
    ),
    "mag_invalid": (
        "info",
        "Magnetometer samples that were NaN, zero or impossible were dropped: {count}.",
    ),
    "mag_frozen": ("warning", "Magnetometer samples frozen at one value were dropped: {count}."),
    "mag_outage": (
        "info",
        "Outages of the magnetometer: {count}, the longest {largest:.1f} s. The gyro bridged them.",
    ),
    "mag_unit": ("info", "The magnetic field was read as {unit}, and converted to µT."),
    "mag_strength": (
        "warning",
        "Odd magnetic field strength: {strength:.0f} µT, where the Earth's is 25 to 65 µT. That is "
        "hard iron (run pdr calibrate mag) or a wrong unit (set input.mag_unit).",
    ),
    "mag_clock_offset": (
        "info",
        "The magnetometer's stamps are {offset:+.1f} s off the IMU's, and were shifted.",
    ),
    "mag_stamps_stray": (
        "info",
        "Magnetometer samples with a repeated or late stamp were dropped: {count}.",
    ),
    "mag_stamps_missing": (
        "info",
        "The magnetometer's stamps do not advance, so its samples are timed by their arrival.",
    ),
    "orientation_invalid": (
        "warning",
        "Samples without a valid orientation, acceleration or rate were dropped: {count}. The "
        "input must come from an attitude filter, not straight from the sensor.",
    ),
    "orientation_unnormalised": ("info", "Quaternions not of unit length were scaled: {count}."),
    "orientation_disagrees": (
        "error",
        "Turned by the orientation, the acceleration averages {up:.1f} m/s² upward, not 9.8. The "
        "attitude filter must use an east-north-up world and leave gravity in, in m/s².",
    ),
}


class Report:
    """What has happened to a stream so far."""

    def __init__(self) -> None:
        self._facts: dict[str, dict[str, object]] = {}
        self._tallies: dict[str, tuple[int, float]] = {}

    def count(self, code: str, times: int = 1, size: float = 0.0) -> None:
        """Add events. Their text may name the ``count`` and the ``largest`` size."""
        if times:
            count, largest = self._tallies.get(code, (0, 0.0))
            count, largest = self._tallies[code] = count + times, max(largest, size)
            self.state(code, count=count, largest=largest)

    def state(self, code: str, **facts: object) -> None:
        """Record a condition, which holds until it is withdrawn."""
        self._facts[code] = facts

    def withdraw(self, *codes: str) -> None:
        for code in codes:
            self._facts.pop(code, None)

    def forget_events(self) -> None:
        """Count from zero. The conditions stay."""
        self.withdraw(*self._tallies)
        self._tallies.clear()

    def notices(self) -> list[Notice]:
        return [
            Notice(code, text.format(**self._facts[code]), level)
            for code, (level, text) in CATALOGUE.items()
            if code in self._facts
        ]
