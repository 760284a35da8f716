"""What every node has: a validated config, diagnostics, a housekeeping tick and a clean end."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import PublisherEventCallbacks
from rclpy.subscription import Subscription
from rclpy.task import Future

from pdr_ros.core.base.config import Parameter
from pdr_ros.core.base.types import Notice
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.length.learned import for_length_model
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base.diagnostics import Diagnostics
from pdr_ros.nodes.base.parameters import core_parameters, declare, given_values
from pdr_ros.settings.node_parameters import BASE_FRAME, CONFIG, IMU_FRAME, ODOM_FRAME

_OWN_FRAMES = (ODOM_FRAME, BASE_FRAME, IMU_FRAME)
_TICK_S = 0.25
_TICKS_PER_DIAGNOSTICS = 4


class BaseNode(Node):
    """``config`` holds every parameter and ``given`` those that the user set.

    Only ``shown`` parameters are declared to ROS, which publishes their values. ``guests`` are
    further nodes of the same process; ``walker`` is the namespace of such a one.
    """

    def __init__(self, name: str, shown: Iterable[Parameter[Any]], walker: str = "") -> None:
        self._hidden: set[Subscription] = set()
        super().__init__(name, cli_args=["--ros-args", "-r", f"__ns:={walker}"] if walker else None)
        frames = {p.name: f"{walker[1:]}/{p.default}" for p in _OWN_FRAMES} if walker else {}
        self.given = {**frames, **given_values(self)}
        self.guests: list[BaseNode] = []
        self.is_estimator = False
        self.config = self.stated_config = make_config(self.given)
        self.config_notices: list[Notice] = []
        declare(self, shown, self.config)
        self.diagnostics = Diagnostics(self)
        self.stopped = Future()
        self._ticks = 0
        self._on_tick: list[Callable[[], None]] = []
        self._on_close: list[Callable[[], None]] = []
        self.every(_TICK_S, self._tick)

    @property
    def subscriptions(self) -> Iterator[Subscription]:
        """Those that the executor is to wake for."""
        return (each for each in super().subscriptions if each not in self._hidden)

    def show_to_executor(self, subscription: Subscription, *, shown: bool) -> None:
        """A subscription that is hidden keeps its messages until they are taken."""
        if shown == (subscription in self._hidden):
            self._hidden ^= {subscription}
            if self.executor:
                self.executor.wake()

    def create_publisher(self, *args: Any, **options: Any) -> Any:
        """Without rclpy's handler of QoS events, which the executor would visit on every wake."""
        options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*args, **options)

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


def estimator_node(name: str, *own: Parameter[Any], walker: str = "") -> BaseNode:
    """A node with the core's parameters and some of its own.

    Its ``config`` lacks what a profile has learned of another length model than the running one.
    """
    node = BaseNode(name, {p.name: p for p in (*core_parameters(), CONFIG, *own)}.values(), walker)
    node.is_estimator = True
    node.config, node.config_notices = for_length_model(node.stated_config)
    return node
