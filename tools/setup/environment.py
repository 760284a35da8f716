"""``make setup``: build .venv with the package, real rclpy from PyPI and a generated tf2_msgs.

With ``--jazzy`` it builds .venv-jazzy, which has Jazzy's rclpy and Ubuntu 24.04's NumPy, SciPy and
pytest. The package is installed there as a user gets it, so the tests notice a file left out.

Uses the standard library only, since it runs before anything is installed.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]
_PYTHONS_WITH_WHEELS = ((3, 10), (3, 11), (3, 12))
_INSTALLED = ("config", "launch", "pdr_ros", "resource")

_MESSAGES = ("diagnostic", "geometry", "nav", "rosgraph", "sensor", "visualization")
_EXPORTS = (
    "definitions",
    "dependencies",
    "include-directories",
    "interfaces",
    "libraries",
    "link-flags",
    "targets",
)
_CMAKE_PARTS = (
    *("include-directories", "libraries", "python", "test", "version", "gen-version-h"),
    *(f"export-{name}" for name in _EXPORTS),
)
_ROS_PACKAGES = (
    "std-srvs",
    *(f"{name}-msgs" for name in _MESSAGES),
    *("ament-cmake", "ament-package", "python-cmake-module"),
    *("rosidl-core-generators", "rosidl-default-generators"),
    *(f"ament-cmake-{part}" for part in _CMAKE_PARTS),
)
_KILTED = (
    "ros-rclpy[fastrtps]==9.1.*",
    *(f"ros-{name}" for name in (*_ROS_PACKAGES, "ament-cmake-ros-core")),
)
_JAZZY = (
    "ros-jazzy-rclpy[fastrtps]",
    *(f"ros-jazzy-{name}" for name in (*_ROS_PACKAGES, "fastrtps-cmake-module")),
    *(f"ros-jazzy-ament-cmake-{part}" for part in ("ros", "gmock", "gtest", "pytest")),
    *("numpy==1.26.*", "scipy==1.11.*", "pytest==7.4.*", "pytest-xdist"),
)
_TF2_MSGS = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "CMakeLists.txt": """
        cmake_minimum_required(VERSION 3.20)
        project(tf2_msgs)
        find_package(ament_cmake REQUIRED)
        find_package(geometry_msgs REQUIRED)
        find_package(rosidl_default_generators REQUIRED)
        rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
        ament_package()
    """,
    "package.xml": """<package format="3">
        <name>tf2_msgs</name>
        <version>0.0.0</version>
        <description>The message on /tf.</description>
        <maintainer email="maintainers@pdr-ros.invalid">The pdr_ros project</maintainer>
        <license>Apache-2.0</license>
        <buildtool_depend>ament_cmake</buildtool_depend>
        <buildtool_depend>rosidl_default_generators</buildtool_depend>
        <depend>geometry_msgs</depend>
        <member_of_group>rosidl_interface_packages</member_of_group>
        <export><build_type>ament_cmake</build_type></export>
    </package>""",
}


def _run(*command: object, **environment: str) -> str:
    """The command's output, which is shown only if it fails."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, env={**os.environ, **environment}, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nSet-up failed at: {' '.join(words)}")
    return done.stdout.strip()


def _has_tf2_msgs(python: Path) -> bool:
    check = "from tf2_msgs.msg import TFMessage as M; type(M).__import_type_support__()"
    return subprocess.run([python, "-c", check], capture_output=True).returncode == 0


def _repoint_includes(venv: Path) -> None:
    """The wheels' CMake files name the header folders of the machine that built them."""
    python, numpy = _run(
        venv / "bin" / "python",
        "-c",
        "import numpy, sysconfig; print(sysconfig.get_path('include'), numpy.get_include(), "
        "sep='\\n')",
    ).splitlines()
    stale = re.compile(r'/opt/python/[^;"\s]*')
    for path in (venv / "share").rglob("*.cmake"):
        text = path.read_text(encoding="utf-8")
        if stale.search(text):
            text = stale.sub(lambda found: numpy if "numpy" in found[0] else python, text)
            path.write_text(text, encoding="utf-8")


def _generate_tf2_msgs(venv: Path) -> None:
    missing = [tool for tool in ("cmake", "c++") if not shutil.which(tool)]
    if missing:
        sys.exit(f"Set-up needs {' and '.join(missing)}: apt install cmake g++ python3-dev")
    _repoint_includes(venv)
    environment = {
        "AMENT_PREFIX_PATH": str(venv),
        "PATH": f"{venv}/bin{os.pathsep}{os.environ['PATH']}",
    }
    with tempfile.TemporaryDirectory() as folder:
        source, build = Path(folder, "tf2_msgs"), Path(folder, "build")
        for name, text in _TF2_MSGS.items():
            (source / name).parent.mkdir(parents=True, exist_ok=True)
            (source / name).write_text(text, encoding="utf-8")
        options = (
            f"-DCMAKE_PREFIX_PATH={venv}",
            f"-DCMAKE_INSTALL_PREFIX={venv}",
            f"-DPython3_EXECUTABLE={venv}/bin/python",
            "-DBUILD_TESTING=OFF",
        )
        _run("cmake", "-S", source, "-B", build, *options, **environment)
        _run("cmake", "--build", build, "--target", "install", "--parallel", 2, **environment)


def _copy_of_project(folder: Path) -> Path:
    """pip builds in the folder that it is given, where another set-up may be at work."""
    for name in _INSTALLED:
        shutil.copytree(_ROOT / name, folder / name)
    for name in ("package.xml", "pyproject.toml", "setup.cfg", "setup.py"):
        shutil.copy(_ROOT / name, folder)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jazzy", action="store_true")
    jazzy = parser.parse_args().jazzy
    venv = _ROOT / (".venv-jazzy" if jazzy else ".venv")
    python = venv / "bin" / "python"
    if not python.exists():
        if sys.platform != "linux" or sys.version_info[:2] not in _PYTHONS_WITH_WHEELS:
            sys.exit(
                "PyPI has rclpy for Python 3.10 to 3.12 on Linux. Name such a Python "
                "(make setup PYTHON=python3.12), or source a ROS 2 installation."
            )
        _run(sys.executable, "-m", "venv", venv)
    print(f"Installing pdr_ros and rclpy in {venv.name} (some minutes the first time)", flush=True)
    install = (python, "-m", "pip", "install", "catkin_pkg")
    if jazzy:
        with tempfile.TemporaryDirectory() as folder:
            _run(*install, f"{_copy_of_project(Path(folder))}[phone,test]", *_JAZZY)
    else:
        _run(*install, "--editable", f"{_ROOT}[fast,phone,test,dev]", *_KILTED)
    if not _has_tf2_msgs(python):
        print("Generating tf2_msgs", flush=True)
        _generate_tf2_msgs(venv)


if __name__ == "__main__":
    main()
