"""What every node has: a validated config, diagnostics, a housekeeping tick and a clean end."""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Notice
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.errors import PdrError
from pdr_ros.nodes.support.diagnostics import Diagnostics
from pdr_ros.nodes.support.parameters import core_parameters, declare, given_values
from pdr_ros.settings.node_parameters import CONFIG

_TICK_S = 0.25
_TICKS_PER_DIAGNOSTICS = 4


class BaseNode(Node):
    """``config`` holds every parameter and ``given`` those that the user set.

    Only ``shown`` parameters are declared to ROS, which publishes their values.
    """

    def __init__(self, name: str, shown: Iterable[Parameter[Any]]) -> None:
        super().__init__(name)
        self.given = given_values(self)
        self.config = self.stated_config = make_config(self.given)
        self.config_notices: list[Notice] = []
        declare(self, shown, self.config)
        self.diagnostics = Diagnostics(self)
        self.stopped = Future()
        self._ticks = 0
        self._on_tick: list[Callable[[], None]] = []
        self._on_close: list[Callable[[], None]] = []
        self.every(_TICK_S, self._tick)

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer that runs even while simulated time stands still."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_tick(self, callback: Callable[[], None]) -> None:
        """Call four times a second. Cheaper than a timer of its own."""
        self._on_tick.append(callback)

    def on_close(self, callback: Callable[[], None]) -> None:
        """Call after the last spin, while publishing still works."""
        self._on_close.append(callback)

    def stop(self, error: PdrError | None = None) -> None:
        """End the process; with an error, with its message and status 2. Call from a callback."""
        if self.stopped.done():
            return
        if error is None:
            self.stopped.set_result(None)
        else:
            self.stopped.set_exception(error)

    def close(self) -> None:
        for callback in self._on_close:
            callback()

    def now_ns(self) -> int:
        """The node's clock, which follows ``use_sim_time``."""
        return int(self.get_clock().now().nanoseconds)

    def _tick(self) -> None:
        for callback in self._on_tick:
            callback()
        if self._ticks % _TICKS_PER_DIAGNOSTICS == 0:
            self.diagnostics.publish()
        self._ticks += 1


def estimator_node(name: str, *own: Parameter[Any]) -> BaseNode:
    """A node with the core's parameters and some of its own.

    Its ``config`` lacks what a profile has learned of another length model than the running one.
    """
    node = BaseNode(name, {p.name: p for p in (*core_parameters(), CONFIG, *own)}.values())
    node.config, node.config_notices = for_length_model(node.stated_config)
    return node
