"""Places the steps on a plan that came before a track began, by walking them backwards."""

import math
from dataclasses import replace

from pdr_ros.core.base.config import Config
from pdr_ros.core.base.types import Step
from pdr_ros.core.position.belief.contract import Estimate
from pdr_ros.core.position.error_model import ErrorModel
from pdr_ros.core.position.hindsight.history import Past, believed
from pdr_ros.core.position.locator import Locator
from pdr_ros.core.position.maps.map_frame import START_FLOOR, without_map
from pdr_ros.core.position.maps.site import Site

_SETTLING_STEPS = 60  # a track that begins in mid-walk is surest of its place within these


def joined(
    pasts: list[Past], steps: list[Step], floors: list[int], config: Config, site: Site
) -> list[Estimate]:
    """From where each track first was sure, the steps are walked back to the last that was."""
    found: list[Estimate] = []
    begun = [past for past in pasts if past.estimates]
    for before, past in zip([None, *begun], begun, strict=False):
        del found[past.first :]
        sure = min(len(found), before.cues()[-1].steps if before else 0)
        early = past.estimates[: _SETTLING_STEPS if past.cues()[0].steps else 1]
        count, last = min(enumerate(early), key=lambda each: _spread(each[1]))
        span = slice(sure, past.first + count + 1)
        own = dict(enumerate(found)) | dict(enumerate(past.estimates, past.first))
        for k, each in enumerate(_walked_back(steps[span], floors[span], last, config, site), sure):
            own[k] = min(each, own.get(k, each), key=_spread)
        found = [own[k] for k in sorted(own)]
    return found


def _walked_back(
    steps: list[Step], floors: list[int], last: Estimate, config: Config, site: Site
) -> list[Estimate]:
    """Where each of these steps ended, but for the last, which ended at ``last``."""
    if len(steps) < 2:
        return []
    back = [
        replace(
            step,
            t=-earlier.t,
            heading=step.heading + math.pi,
            length_m=last.scale * step.length_m,
            frame_turn=-later.frame_turn if later else 0.0,
            new_frame=bool(later and later.new_frame),
        )
        for earlier, step, later in zip(steps, steps[1:], [*steps[2:], None], strict=False)
    ][::-1]
    config = without_map(config).updated({START_FLOOR.name: floors[-1]})
    locator, model = Locator(config, site, Past), ErrorModel(config)
    locator.set_pose(last.pose(back[0].heading if last.settled else math.nan), None, 0.0)
    for step, floor in zip(back, floors[-2::-1], strict=True):
        locator.step(step, model.transition(step), floor - floors[-1])
    assert locator.arbiter.main
    traced = next(believed(locator.arbiter.main)).estimates[::-1]
    return [
        replace(
            each,
            place=replace(each.place, yaw=each.place.yaw + step.frame_turn),
            scale=each.scale * last.scale,
        )
        for each, step in zip(traced, steps[1:], strict=True)
    ]


def _spread(estimate: Estimate) -> float:
    return estimate.place.var_x + estimate.place.var_y
