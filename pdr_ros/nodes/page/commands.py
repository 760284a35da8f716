"""Carries out on the estimator what the user of the phone page asks for."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_srvs.srv import Trigger

from pdr_ros.core.position import Pose
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.calibration.profile import profile_path
from pdr_ros.nodes.messages.encoding import set_pose
from pdr_ros.phone.commands import Calibrate
from pdr_ros.phone.guide import Answer, Guide
from pdr_ros.phone.view import View
from pdr_ros.settings.node_parameters import MAP_FRAME

_NO_ESTIMATOR = "The estimator is not running."


class _Service:
    """A Trigger whose outcome, or absence, is reported to an Answer."""

    def __init__(self, node: BaseNode, name: str) -> None:
        self._client = node.create_client(Trigger, name)

    def __call__(self, answer: Answer) -> None:
        def answered(future: Any) -> None:
            answer(None if future.result().success else future.result().message)

        if self._client.service_is_ready():
            self._client.call_async(Trigger.Request()).add_done_callback(answered)
        else:
            answer(_NO_ESTIMATOR)


class PageCommands:
    """``newest`` gives the stamp, in seconds, of the phone's newest reading."""

    def __init__(self, node: BaseNode, view: View, newest: Callable[[], float]) -> None:
        self._view, self._newest, self._map_frame = view, newest, node.config[MAP_FRAME]
        save_walk = _Service(node, "pdr/save_profile")
        self.guide = Guide(view.logbook.readings, node.config, profile_path(node), save_walk)
        self._reset, self._undo = _Service(node, "pdr/reset"), _Service(node, "pdr/undo_reset")
        self._poses = node.create_publisher(PoseWithCovarianceStamped, topics.SET_POSE, 10)
        node.on_tick(self._carry_out)

    def _carry_out(self) -> None:
        view = self._view
        while view.commands:
            command = view.commands.popleft()
            if isinstance(command, Calibrate):
                self.guide.obey(command, self._newest())
            elif isinstance(command, Pose):
                self._place(command)
            elif command == "reset":
                self._reset(self._on_reset)
            else:
                self._undo(lambda fault: view.say(fault or "The walk is back.", ok=fault is None))
        self.guide.tick()
        view.calibration = self.guide.shown

    def _on_reset(self, fault: str | None) -> None:
        logbook = self._view.logbook
        if fault is not None:
            self._view.say(fault, ok=False)
        elif not logbook.walk.newest:  # the path shows no reset of a walk without steps
            logbook.begin_anew()

    def _place(self, pose: Pose) -> None:
        """Its stamp is zero, which means now."""
        if not self._poses.get_subscription_count():
            self._view.say(_NO_ESTIMATOR, ok=False)
            return
        message = PoseWithCovarianceStamped()
        message.header.frame_id = self._map_frame
        set_pose(message.pose.pose, pose.x, pose.y, pose.yaw)
        message.pose.covariance[[0, 7, 35]] = pose.var_x, pose.var_y, pose.var_yaw
        self._poses.publish(message)
