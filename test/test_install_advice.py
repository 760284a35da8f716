import shlex
import subprocess
import sys
import sysconfig

import numpy as np
import pytest

from pdr_ros import errors
from pdr_ros.errors import how_to_install

PIN = f"numpy=={np.__version__}"


@pytest.fixture
def ubuntu(monkeypatch, tmp_path):
    """The system's Python, as on 22.04. Gives the marker whose presence makes it 24.04."""
    monkeypatch.setattr(errors, "_is_debians_python", lambda: True)
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    monkeypatch.setattr(sys, "executable", "/usr/bin/python3")
    monkeypatch.setattr(sysconfig, "get_path", lambda _name: str(tmp_path))
    return tmp_path / "EXTERNALLY-MANAGED"


def test_ubuntu_22_is_not_given_a_flag_that_its_pip_lacks(ubuntu):
    assert how_to_install("rosbags").endswith(f"python3 -m pip install --user rosbags {PIN}")


def test_ubuntu_24_installs_for_the_user_in_spite_of_the_marker(ubuntu):
    ubuntu.touch()
    assert how_to_install("rosbags").endswith(f"--user --break-system-packages rosbags {PIN}")


def test_apt_is_preferred_where_it_has_the_library(ubuntu):
    assert how_to_install("Pillow", "qrcode") == "sudo apt install python3-pil python3-qrcode"
    apt, pip = how_to_install("xlrd", "openpyxl").split(" && ")
    assert "python3-openpyxl" in apt and pip.endswith(f"--user xlrd {PIN}")


def test_a_virtual_environment_is_named_so_that_it_need_not_be_active(tmp_path):
    folder = tmp_path / "my env"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    python = str(folder / "bin" / "python")
    code = f"import runpy; print(runpy.run_path({errors.__file__!r})['how_to_install']('lz4'))"
    advice = subprocess.check_output([python, "-I", "-c", code], text=True)
    assert shlex.split(advice) == [python, "-m", "pip", "install", "lz4"]
