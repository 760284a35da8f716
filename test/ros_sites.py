"""The simulated office as a site's folder."""

import yaml

from pdr_ros.recordings.floor_plans.writing import write_floor_plan
from pdr_ros.simulation.floor import office


def write_site(folder, plans=(), **sections):
    """``plans`` are the floors that have the office's plan."""
    folder.mkdir(exist_ok=True)
    if plans:
        write_floor_plan(folder / "office.yaml", office())
        sections["floors"] = {floor: {"plan": "office.yaml"} for floor in plans}
    (folder / "site.yaml").write_text(yaml.safe_dump({"version": 1, **sections}))
    return folder
