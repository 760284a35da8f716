"""Builds with colcon as an ament_python package, and with pip as an ordinary one."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = "pdr_ros"
NODES = ("attitude_node", "step_node", "dead_reckoning_node", "pdr_node", "player_node")
DATA = ("npz", "json", "html", "js", "css", "svg", "phyphox", "typed")

setup(
    name=PACKAGE,
    version="0.1.0",
    description="Pedestrian dead reckoning: a walker's odometry from a phone's or wearable's IMU.",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={"": [f"{folder}*.{suffix}" for folder in ("", "*/") for suffix in DATA]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", glob("launch/*.py")),
        (f"share/{PACKAGE}/config", glob("config/*.*")),
    ],
    install_requires=[
        "matplotlib",
        "numpy>=1.21",
        "openpyxl",
        "PyYAML",
        "rosbags>=0.11.9",
        "scipy>=1.8",
        "tqdm",
        "xlrd>=2",
    ],
    extras_require={
        "fast": ["numba"],
        "phone": ["aiohttp", "cryptography", "psutil", "qrcode"],
        "test": ["hypothesis", "pytest"],
        "dev": [
            "ahrs",
            "allantools",
            "evo",
            "mypy",
            "playwright",
            "ruff",
            "scikit-learn",
            "types-PyYAML",
            "types-psutil",
            "types-tqdm",
            "vqf",
            "xlwt",
        ],
        "fit": ["jax", "optax", "scikit-learn"],
    },
    entry_points={
        "console_scripts": [
            f"pdr = {PACKAGE}.cli.main:main",
            *(f"{node} = {PACKAGE}.nodes.main:{node}" for node in (*NODES, "phone_bridge")),
        ]
    },
    zip_safe=False,
)
