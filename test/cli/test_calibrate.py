"""``pdr calibrate``, from the recording to a track made with the profile."""

import shutil
import sys

import numpy as np
import pytest

from pdr_ros.cli.main import main
from pdr_ros.core.stepping import length
from pdr_ros.settings.files import read_parameters


def pdr(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    for name, options in {
        "walk": "--scenario straight",
        "slow": "--scenario straight --cadence 1.4 --step 0.55",
        "sparse": "--scenario straight --rate 5",
        "still": "--scenario still --sensor poor --field none --rate 20",
        "spin": "--scenario spin_loop --carry body",
    }.items():
        assert pdr("simulate", folder / f"{name}.csv", "--rate", 50, *options.split()) == 0
    return folder


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tracked_m(recording):
    assert pdr("track", recording, "--config", "profile.yaml", "--output-dir", "out") == 0
    return np.loadtxt(f"out/{recording.name}", delimiter=",", skiprows=1, usecols=4).sum()


@pytest.mark.parametrize(("sweep", "hard_iron"), [(1, (58, -74, 412)), (2, (61, -53, 410))])
def test_mag_on_a_real_sweep(shared, tmp_path, sweep, hard_iron):
    path = shared / "formats" / "calibration" / f"raw-sweep-{sweep}.csv"
    assert pdr("calibrate", "mag", path, "-o", "new/phone.yaml") == 0
    values = read_parameters("new/phone.yaml")
    assert values["calibration.hard_iron_ut"] == pytest.approx(hard_iron, abs=1.5)
    field = np.loadtxt(path, delimiter=",", skiprows=1)[:, 7:] - values["calibration.hard_iron_ut"]
    strength = np.linalg.norm(field @ np.reshape(values["calibration.soft_iron"], (3, 3)).T, axis=1)
    assert strength.mean() == pytest.approx(47.5, abs=0.5)
    assert strength.std() < 0.8
    assert (tmp_path / "new/phone-mag.png").read_bytes().startswith(b"\x89PNG")


def test_the_three_calibrations_share_one_profile(made, tmp_path):
    shutil.copy(made / "still.csv", "$_{still$.csv")
    assert pdr("calibrate", "mag", made / "spin.csv") == 0
    assert pdr("calibrate", "stride", made / "walk.csv", "--distance", 50) == 0
    assert tracked_m(made / "walk.csv") == pytest.approx(50, rel=0.002)
    assert pdr("calibrate", "noise", "$_{still$.csv") == 0
    values = read_parameters("profile.yaml")
    assert values["calibration.hard_iron_ut"][0] == pytest.approx(9, abs=2)
    assert "length.scale" in values
    assert values["noise.gyro"] == pytest.approx(8e-4, rel=0.03)
    assert values["noise.gyro_bias_walk"] == pytest.approx(1e-4, rel=0.3)
    assert {path.name for path in tmp_path.glob("*.png")} == {
        "profile-mag.png",
        "profile-noise.png",
    }


@pytest.mark.parametrize("method", length.METHODS)
def test_stride_fits_every_model_and_the_profile_alone_reproduces_it(made, method):
    settings = ("--set", f"length.method={method}", "--set", "walker.height_m=1.9")
    assert pdr("calibrate", "stride", made / "walk.csv", "--distance", 55, *settings) == 0
    assert tracked_m(made / "walk.csv") == pytest.approx(55, rel=0.005)


def test_stride_remembers_its_preset_and_can_be_repeated(made):
    assert pdr("calibrate", "stride", "--distance", 45, made / "walk.csv", "--preset=pendulum") == 0
    assert pdr("calibrate", "stride", made / "walk.csv", "--distance", 52) == 0
    assert read_parameters("profile.yaml")["preset"] == "pendulum"
    assert tracked_m(made / "walk.csv") == pytest.approx(52, rel=0.002)


def test_stride_warns_of_walks_that_disagree(made, capsys):
    walks = (made / "walk.csv", made / "slow.csv")
    assert pdr("calibrate", "stride", *walks, "--distance", 40, 80) == 0
    assert "disagree" in capsys.readouterr().err


def test_the_profile_is_saved_without_matplotlib(made, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert pdr("calibrate", "mag", made / "spin.csv") == 0
    assert "pip install matplotlib" in capsys.readouterr().err
    assert "calibration.soft_iron" in read_parameters("profile.yaml")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("mag {}/walk.csv", "walk.csv: the longest spin"),
        ("mag {}/still.csv", "still.csv: no magnetometer"),
        ("mag {}/spin.csv --method ellipsoid", "six faces"),
        ("mag missing.csv", "missing.csv: no such file"),
        ("noise {}/walk.csv", "walk.csv: the device moves"),
        ("stride {}/still.csv --distance 20", "still.csv: 0 steps"),
        ("stride {}/sparse.csv --distance 50", "cannot be trusted"),
        ("stride {}/walk.csv", "--distance"),
        ("stride {}/walk.csv --distance 20 30", "one for each"),
        ("stride {}/walk.csv --distance nan", "above zero"),
        ("stride {}/walk.csv --distance 20ft", "number of metres"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_the_profile_alone(
    made, tmp_path, capsys, command, message
):
    old = "/**:\n  ros__parameters:\n    length.scale: 1.1\n"
    (tmp_path / "profile.yaml").write_text(old)
    assert pdr("calibrate", *(word.format(made) for word in command.split())) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("pdr: error") == 1
    assert (tmp_path / "profile.yaml").read_text() == old


def test_a_recording_is_never_overwritten_with_a_profile(made):
    before = (made / "spin.csv").read_bytes()
    assert pdr("calibrate", "mag", made / "spin.csv", "-o", made / "spin.csv") == 2
    assert (made / "spin.csv").read_bytes() == before
