"""A real bridge node beside a real estimator."""

import csv
import re

from nav_msgs.msg import Path
from phone.stand_ins import LOCAL, TOKEN, request
from rclpy.qos import DurabilityPolicy, QoSProfile


class Walker:
    def __init__(self, rig, source, shared=None, **parameters):
        """``shared`` holds the parameters that a launch file gives to both nodes."""
        self._rig = rig
        estimator = rig.start("pdr_node", shared)
        values = {"source": source, "host": LOCAL, "token": TOKEN, **(shared or {}), **parameters}
        self.bridge = rig.start("phone_bridge", values)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._paths = rig.listen(Path, "pdr/path", latched)
        link = rig.until(
            lambda: re.search(r"(\w+)://\S+:(\d+)/\?token=", self.bridge.output), "the link"
        )
        self._scheme, self.port = link[1], int(link[2])
        rig.until(lambda: (self.status and self.position) or not estimator.running, "both nodes")
        assert estimator.running
        self.has_subscribers(1)

    @property
    def status(self):
        return self._rig.status("/phone_bridge: phone")

    @property
    def position(self):
        return self._rig.status("/pdr_node: position")

    @property
    def end(self):
        place = self._paths[-1].poses[-1].pose.position
        return place.x, place.y

    @property
    def path_steps(self):
        return len(self._paths[-1].poses) - 1

    def export(self, name):
        status, text, _ = request(self.port, f"/export/{name}?token={TOKEN}", scheme=self._scheme)
        return list(csv.DictReader(text.splitlines())) if status == 200 else []

    def has_subscribers(self, count):
        self._rig.until(lambda: int(self.status["subscribers"]) == count, "discovery")

    def has_published(self, samples):
        self._rig.until(lambda: int(self.status["samples"]) >= samples, f"{samples} samples")
