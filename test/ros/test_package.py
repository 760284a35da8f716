import re
from pathlib import Path
from xml.etree import ElementTree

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
