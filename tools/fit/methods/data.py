"""Walks as the step stages see them, and the generated parts of docs/methods.md."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pdr_ros.core.base.types import Step
from pdr_ros.core.orientation.orienter import Orienter
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping import detection
from pdr_ros.core.stepping.history import History
from tools.corpus import ROOT, Walk
from tools.docs.pages import markdown, publish

CORE = ROOT / "pdr_ros" / "core" / "stepping"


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
    return Observed(walk, history, detection.build(config).detect(history, final=True))


def write_numbers(stage: str, numbers: dict[str, object]) -> None:
    lines = ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in numbers.items())
    (CORE / stage / "published.json").write_text(f"{{\n{lines}\n}}\n")


def write_table(name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    publish("methods", name, markdown(header, rows))
