"""``pdr/walker``: what the profile now says of the walker, from the node that keeps the profile."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

from std_msgs.msg import String

from pdr_ros.core.base.config import Config
from pdr_ros.core.presets import make_config
from pdr_ros.core.stepping.length.learned import OF_THE_WALKER, for_length_model
from pdr_ros.errors import PdrError
from pdr_ros.nodes.base import topics
from pdr_ros.nodes.base.node import BaseNode
from pdr_ros.nodes.base.parameters import given_values
from pdr_ros.settings.files import read_parameters


def walker_in(node: BaseNode, profile: Path) -> dict[str, object]:
    """Those of a profile's values that may change while the nodes run."""
    name = node.get_fully_qualified_name()
    return of_the_walker(read_parameters(profile, name)) if profile.exists() else {}


class WalkerOutput:
    """Says nothing until the walker is another than ``at_start``."""

    def __init__(self, node: BaseNode, at_start: Mapping[str, object]) -> None:
        self._node, self._topic = node, topics.Latched(node, String, topics.WALKER)
        self._topic.value = json.dumps(at_start, sort_keys=True)

    def use(self, walker: Mapping[str, object]) -> None:
        if (text := json.dumps(walker, sort_keys=True)) != self._topic.value:
            _take_up(self._node, text)
            self._topic.say(text)


class WalkerInput:
    """``use`` is given the node's config whenever what it says of the walker has changed."""

    def __init__(self, node: BaseNode, use: Callable[[Config], None]) -> None:
        self._node, self._use, self._in_use = node, use, _effect(node.config)
        self._input = topics.Input(node, String, topics.WALKER, self._receive, latched=True)

    def _receive(self) -> None:
        for message in self._input.take()[-1:]:
            _take_up(self._node, message.data)
            if (effect := _effect(self._node.config)) != self._in_use:
                self._in_use = effect
                self._use(self._node.config)


def _take_up(node: BaseNode, text: str) -> None:
    """Give the node the config that it would have started with, had its profile said this."""
    try:
        walker = json.loads(text)
        if not isinstance(walker, dict):
            raise PdrError("it is not a JSON object of parameters")
        others = {name: value for name, value in node.given.items() if name not in OF_THE_WALKER}
        stated = make_config(others | of_the_walker(given_values(node, of_the_walker(walker))))
        node.config, node.config_notices = for_length_model(stated)
    except (PdrError, ValueError) as error:
        node.get_logger().warning(f"ignored {topics.WALKER}: {error}")


def of_the_walker(values: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in values.items() if name in OF_THE_WALKER}


def _effect(config: Config) -> list[object]:
    return [config.value(name) for name in sorted(OF_THE_WALKER)]
