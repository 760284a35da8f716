"""A fix gives the declination from its stamp on, however it races the samples."""

import numpy as np

from pdr_ros.core.base.types import GeoFix
from pdr_ros.nodes.inputs import place

FIX = GeoFix(1007.5, -40.0, 175.0, 5.0)


def test_a_fix_that_overtakes_a_backlog_waits_for_it(monkeypatch):
    monkeypatch.setattr(place, "_LONGEST_WAIT_S", 1e9)
    queue = place.PlaceQueue()
    queue.add(FIX)
    assert queue.take(np.arange(5.0), 1000.0) == (5, [])
    count, fixes = queue.take(np.arange(5.0, 10.0), 1000.0)
    assert (count, fixes[0]) == (3, FIX)
    assert queue.take(np.arange(10.0, 12.0), 1000.0) == (2, [])


def test_a_fix_from_another_clock_does_not_wait_for_ever(monkeypatch):
    monkeypatch.setattr(place, "_LONGEST_WAIT_S", -1.0)
    queue = place.PlaceQueue()
    queue.add(FIX)
    count, fixes = queue.take(np.arange(5.0), 0.0)
    assert (count, fixes[0]) == (0, FIX)
