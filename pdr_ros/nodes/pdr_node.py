"""The three nodes in one: it publishes all that they do, but each hands over directly."""

from pdr_ros.nodes import attitude_node, dead_reckoning_node, step_node
from pdr_ros.nodes.messages.stamps import Timeline
from pdr_ros.nodes.support.base import BaseNode, estimator_node


def make_node() -> BaseNode:
    parameters = (*attitude_node.PARAMETERS, *step_node.PARAMETERS, *dead_reckoning_node.PARAMETERS)
    node, timeline = estimator_node("pdr_node", *parameters), Timeline()
    position = dead_reckoning_node.Position(node, subscribe=False)
    steps = step_node.Steps(node, timeline, position)
    node.diagnostics.add("steps", steps.report)
    attitude_node.Attitude(node, timeline, steps.add)
    return node
