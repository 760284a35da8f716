"""The executables' entry points. Each imports its node only once ``run`` has prepared for it."""

from importlib import import_module

from pdr_ros.nodes.run import run


def _run(module: str, factory: str) -> int:
    return run(lambda: getattr(import_module(f"pdr_ros.nodes.{module}"), factory)())


def attitude_node() -> int:
    return _run("estimator", "attitude_node")


def step_node() -> int:
    return _run("estimator", "step_node")


def dead_reckoning_node() -> int:
    return _run("estimator", "dead_reckoning_node")


def pdr_node() -> int:
    return _run("estimator", "pdr_node")


def player_node() -> int:
    return _run("player", "PlayerNode")
