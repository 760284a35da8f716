"""The estimator's three stages as nodes: one each, or all in one."""

from typing import Any

from pdr_ros.core.config import Parameter
from pdr_ros.nodes import attitude, position, steps
from pdr_ros.nodes.base import BaseNode
from pdr_ros.nodes.parameters import core_parameters
from pdr_ros.nodes.stamps import Timeline
from pdr_ros.settings.node_parameters import CONFIG


def _node(name: str, *own: Parameter[Any]) -> BaseNode:
    return BaseNode(name, {p.name: p for p in (*core_parameters(), CONFIG, *own)}.values())


def attitude_node() -> BaseNode:
    node = _node("attitude_node", *attitude.PARAMETERS)
    attitude.Attitude(node, Timeline())
    return node


def step_node() -> BaseNode:
    node = _node("step_node", *steps.PARAMETERS, *steps.INPUT_PARAMETERS)
    steps.OrientedInput(node)
    return node


def dead_reckoning_node() -> BaseNode:
    node = _node("dead_reckoning_node", *position.PARAMETERS)
    position.Position(node)
    return node


def pdr_node() -> BaseNode:
    """Publishes all that the three do, but each stage hands over to the next directly."""
    node = _node("pdr_node", *attitude.PARAMETERS, *steps.PARAMETERS, *position.PARAMETERS)
    timeline = Timeline()
    stepper = steps.Steps(node, timeline, position.Position(node, subscribe=False).add_step)
    node.diagnostics.add("steps", stepper.report)
    attitude.Attitude(node, timeline, stepper.add)
    return node
