"""Other people's exports and bags get the notices they deserve, and no others."""

import pytest
from streams import conditioned

from pdr_ros.core.base.types import ImuBlock, MagBlock

ANYWHERE = {"mag_absent", "acc_saturated", "gyro_saturated"}
EXPECTED = {
    "androsensor/2hz.csv": {"rate_too_low"},
    "bags/ardrone_imu.bag": {"gaps", "mag_strength"},
    "bags/custom-message.bag": {"mag_unit"},
    "bags/phidgets_imu_upside_down.bag": {"mag_invalid"},
    "bags/sparkfun_razor.bag": {"mag_strength"},
    "bags/zero-stamps-no-gravity": {"gravity_absent", "rate_too_low"},
    "calibration/raw-sweep-1.csv": {"mag_strength"},
    "calibration/raw-sweep-2.csv": {"mag_strength"},
    "getsensordata/short-walk.txt": set(),
    "hyperimu/with-timestamp.csv": {"mag_strength"},
    "hyperimu/without-timestamp.csv": set(),
    "phyphox/custom-5hz.zip": {"rate_too_low"},
    "phyphox/semicolon": set(),
    "physics-toolbox/no-gravity-114-steps.csv": {"gravity_absent", "gyro_absent"},
    "physics-toolbox/resaved-g-force.csv": {"gyro_absent"},
    "physics-toolbox/resaved-no-gravity.csv": {"gravity_absent", "stamps_stray"},
    "sensor-logger/android-2026": set(),
    "sensor-logger/android-call-26-steps": set(),
    "sensor-logger/android-hand-27-steps": set(),
    "sensor-logger/android-pocket-27-steps": set(),
    "sensor-logger/ios-10hz.json": {"rate_too_low", "mag_invalid"},
    "sensor-logger/ios-call-29-steps": set(),
    "sensor-logger/ios-hand-28-steps": set(),
    "sensor-logger/ios-pocket-28-steps": set(),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_notices(shared, name):
    if name.startswith("bags/"):
        pytest.importorskip("rosbags")
    recordings = pytest.importorskip("pdr_ros.recordings")
    readings = recordings.open_recording(shared / "formats" / name).readings()
    out = conditioned(r for r in readings if isinstance(r, (ImuBlock, MagBlock)))
    assert out.codes - ANYWHERE == EXPECTED[name]
