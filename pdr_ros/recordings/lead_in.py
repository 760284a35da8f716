"""The motion that the page's estimator had had before a reset, as a file in the walk's zip.

No reader takes it for a recording. It is little-endian doubles: three stamps, the number of IMU
rows, those rows, and then the field's.
"""

from dataclasses import dataclass

import numpy as np

from pdr_ros.errors import RecordingError
from pdr_ros.recordings.excerpt import WIDTHS, Excerpt

LEAD_IN = "pdr-lead-in.bin"


@dataclass(frozen=True)
class LeadIn:
    """``began`` is the stamp of the walk's own first sample, and ``set_out`` of its first move.

    ``first_fix`` is when GPS first gave the declination. The fixes themselves are not kept.
    """

    readings: Excerpt
    began: float
    set_out: float
    first_fix: float

    def as_bytes(self) -> bytes:
        imu, mag = self.readings.imu, self.readings.mag
        parts = [self.began, self.set_out, self.first_fix, len(imu)], imu.ravel(), mag.ravel()
        return np.concatenate(parts).astype("<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "LeadIn":
        try:
            numbers = np.frombuffer(data, "<f8")
            began, set_out, first_fix, count = numbers[:4].tolist()
            parts = *np.split(numbers[4:], [round(count) * WIDTHS[0]]), np.empty(0), np.empty(0)
            imu, mag, air, fixes = (p.reshape(-1, w) for p, w in zip(parts, WIDTHS, strict=True))
            if not (len(imu) == count > 0 and np.isfinite([began, set_out, *imu[:, 0]]).all()):
                raise ValueError
        except (ValueError, OverflowError) as error:
            raise RecordingError(f"{LEAD_IN} is damaged; download the walk again") from error
        return cls(Excerpt(imu, mag, air, fixes, []), began, set_out, first_fix)
