"""The live magnetometer calibration: call the service, spin three times, get the answer."""

import time
from collections import deque
from collections.abc import Callable, Mapping

from std_srvs.srv import Trigger

from pdr_ros.calibration.magnetometer import MagCollector
from pdr_ros.core.base.types import ImuBlock, MagBlock, Notice
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.calibration.profile import save_profile
from pdr_ros.settings.node_parameters import CALIBRATION_TIMEOUT

_CHECK_EVERY_S = 1.0
_MOST_CALLERS = 100
_INSTRUCTION = "Calibrating: hold the device as you will carry it, and spin three times on the spot"


class MagCalibration:
    """The service answers when the calibration has ended; ``apply`` is given a good one."""

    def __init__(self, node: BaseNode, apply: Callable[[Mapping[str, object]], None]) -> None:
        self._node, self._apply = node, apply
        self._collector: MagCollector | None = None
        self._deadline = self._next_check = self._turns = 0.0
        # The answers are held back here, since Jazzy's events executor cannot run a coroutine.
        service = node.create_service(Trigger, "imu/calibrate_mag", self._serve)
        self._answer, self._callers = service.send_response, deque[object](maxlen=_MOST_CALLERS)
        service.send_response = lambda _response, caller: self._callers.append(caller)
        node.on_tick(self._check)

    def update(self, reading: ImuBlock | MagBlock) -> None:
        if self._collector:
            self._collector.update(reading)

    def notices(self) -> list[Notice]:
        text = f"{_INSTRUCTION} ({self._turns:.1f} so far)."
        return [Notice("calibrating", text, "info")] if self._collector else []

    def _serve(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._collector is None:
            self._collector, self._turns = MagCollector(self._node.config), 0.0
            self._deadline = time.monotonic() + self._node.config[CALIBRATION_TIMEOUT]
        return response

    def _check(self) -> None:
        collector, now = self._collector, time.monotonic()
        if collector is None or now < self._next_check:
            return
        self._next_check, self._turns = now + _CHECK_EVERY_S, collector.turns
        if not (collector.enough or collector.full or now > self._deadline):
            return
        self._collector = None
        try:
            collector.finish()
            fit = collector.fit()
            self._apply(fit.parameters())
            outcome = True, f"{fit.summary()}\n{save_profile(self._node, fit.parameters())}"
        except PdrError as error:
            outcome = False, str(error)
        self._node.get_logger().info(outcome[1])
        while self._callers:
            response = Trigger.Response(success=outcome[0], message=outcome[1])
            self._answer(response, self._callers.popleft())
