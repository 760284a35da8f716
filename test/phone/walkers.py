"""A real bridge node beside a real estimator."""

import csv
import re
import signal
from functools import partial

from nav_msgs.msg import Path
from phone.stand_ins import LOCAL, TOKEN, request
from rclpy.qos import DurabilityPolicy, QoSProfile


class Walker:
    def __init__(self, rig, source, shared=None, stages=("pdr_node",), **parameters):
        """``shared`` holds the parameters that a launch file gives to both nodes."""
        self._rig, self._shared, self._stages = rig, shared, stages
        self._values = {"source": source, "host": LOCAL, "token": TOKEN, **(shared or {})}
        self._values |= parameters
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._paths = rig.listen(Path, "pdr/path", latched)
        self.start(estimator=True, bridge=True)

    def start(self, *, estimator, bridge):
        rig = self._rig
        if estimator:
            *_, self.estimator = (rig.start(stage, self._shared) for stage in self._stages)
        if bridge:
            self.bridge = rig.start("phone_bridge", self._values)
        pattern = r"(\w+)://\S+:(\d+)/\?token=(\S+)"
        link = rig.until(lambda: re.search(pattern, self.bridge.output), "the link")
        self._scheme, self.port, self.token = link[1], int(link[2]), link[3]
        running = self.estimator
        rig.until(lambda: (self.status and self.position) or not running.running, "both nodes")
        assert running.running
        rig.until(lambda: int(self.status["subscribers"]), "discovery")

    def crash(self, *, estimator, bridge):
        """Kills them, and gives the means to start them again."""
        if estimator:
            self.estimator.stop(signal.SIGKILL)
            self._rig.forget("/pdr_node: position")
        if bridge:
            self.bridge.stop(signal.SIGKILL)
            self._rig.forget("/phone_bridge: phone")
        return partial(self.start, estimator=estimator, bridge=bridge)

    @property
    def status(self):
        return self._rig.status("/phone_bridge: phone")

    @property
    def position(self):
        return self._rig.status(f"/{self._stages[-1]}: position")

    @property
    def end(self):
        place = self._paths[-1].poses[-1].pose.position
        return place.x, place.y

    @property
    def path_steps(self):
        return len(self._paths[-1].poses) - 1

    def export(self, name):
        path = f"/export/{name}?token={self.token}"
        status, text, _ = request(self.port, path, scheme=self._scheme)
        return list(csv.DictReader(text.splitlines())) if status == 200 else []

    def has_subscribers(self, count):
        self._rig.until(lambda: int(self.status["subscribers"]) == count, "discovery")

    def has_published(self, samples):
        self._rig.until(lambda: int(self.status["samples"]) >= samples, f"{samples} samples")
