import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

import pdr_ros

ROOT = Path(__file__).resolve().parents[2]


def test_the_three_version_numbers_agree():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == pdr_ros.__version__
    assert f'version="{pdr_ros.__version__}"' in (ROOT / "setup.py").read_text(encoding="utf-8")


def test_every_ros_package_that_the_nodes_import_is_a_dependency():
    declared = {element.text for element in ElementTree.parse(ROOT / "package.xml").iter()}
    source = "".join(p.read_text(encoding="utf-8") for p in (ROOT / "pdr_ros/nodes").rglob("*.py"))
    imported = set(re.findall(r"from (\w+)\.(?:msg|srv) import", source))
    assert len(imported) > 8 and imported <= declared


def test_a_build_ships_every_file_of_the_package(tmp_path):
    if not find_spec("setuptools"):  # importing it fails once another test has imported pip
        pytest.skip("needs setuptools")
    build = [sys.executable, "setup.py", "-q", "build_py", "--build-lib", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)

    def files(root):
        paths = (root / "pdr_ros").rglob("[!.]*")
        return {p.relative_to(root) for p in paths if p.is_file() and "__pycache__" not in p.parts}

    assert files(tmp_path) == files(ROOT)
