"""Running the published methods, for their tests."""

import numpy as np

from pdr_ros.core.base.types import NO_NORTH_VAR
from pdr_ros.core.orientation import filters
from pdr_ros.core.pipeline import Pipeline
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.history import History


def track(readings, values):
    pipeline = Pipeline(make_config(values))
    return [point for reading in readings for point in pipeline.feed(reading)] + pipeline.finish()


def orient(walk, values):
    """The configured attitude filter's result on a whole synthetic walk."""
    estimator = filters.build(make_config(values))
    if walk.mag is not None:
        estimator.add_mag(walk.mag)
    return estimator.update(walk.imu)


def degrees_between(p, q):
    return np.degrees(2 * np.arccos(np.minimum(abs((p * q).sum(axis=-1)), 1.0)))


def history_of(t, acc=(0.0, 0.0, 9.80665), yaw=0.0):
    """A level device with this acceleration in its own frame."""
    n = len(t)
    pose = np.zeros((n, 6))
    pose[:, 0], pose[:, 3], pose[:, 4] = np.cos(yaw / 2), np.sin(yaw / 2), NO_NORTH_VAR
    history = History(float(t[0]), True, True)
    history.extend(t, np.array(np.broadcast_to(acc, (n, 3))), np.zeros((n, 3)), pose)
    return history
