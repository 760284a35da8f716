"""Walks as the step stages see them, and the generated parts of docs/methods.md."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pdr_ros.core import steps as detectors
from pdr_ros.core.history import History
from pdr_ros.core.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.types import Step
from tools.corpus import ROOT, Walk
from tools.pages import markdown, publish

CORE = ROOT / "pdr_ros" / "core"


class Observed(NamedTuple):
    walk: Walk
    history: History
    steps: list[Step]


def observe(walk: Walk, preset: str) -> Observed:
    """The whole walk in one History, with the steps that this preset's detector finds."""
    config = make_config({"preset": preset, "attitude.method": "rotation_vector"})
    orienter = Orienter(config)
    blocks = [block for reading in walk.readings() for block in orienter.update(reading)]
    blocks += orienter.finish()
    history = History(float(blocks[0].t[0]), blocks[0].gyr is not None, blocks[0].has_gravity)
    for block in blocks:
        pose = np.column_stack([block.quat, block.yaw_var, np.zeros(len(block.t))])
        gyr = np.zeros_like(block.acc) if block.gyr is None else block.gyr
        history.extend(block.t, block.acc, gyr, pose)
    return Observed(walk, history, detectors.build(config).detect(history, final=True))


def write_numbers(stage: str, numbers: dict[str, object]) -> None:
    lines = ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in numbers.items())
    (CORE / stage / "published.json").write_text(f"{{\n{lines}\n}}\n")


def write_table(name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    publish("methods", name, markdown(header, rows))
