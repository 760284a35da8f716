"""The executables' entry points. Each imports its node only once ``run`` has prepared for it."""

from importlib import import_module
from typing import TYPE_CHECKING

from pdr_ros.errors import PdrError, how_to_install
from pdr_ros.nodes.base.run import run

if TYPE_CHECKING:
    from pdr_ros.nodes.base.node import BaseNode

_BRIDGE_NEEDS = ("aiohttp", "cryptography", "psutil", "qrcode")


def _make(executable: str, factory: str = "make_node") -> "BaseNode":
    try:
        module = import_module(f"pdr_ros.nodes.{executable}")
    except ModuleNotFoundError as error:
        if error.name not in _BRIDGE_NEEDS:
            raise
        advice = how_to_install(*_BRIDGE_NEEDS)
        raise PdrError(f"the phone bridge needs {error.name}: {advice}") from error
    node: BaseNode = getattr(module, factory)()
    return node


def attitude_node() -> int:
    return run(lambda: _make("attitude_node"))


def step_node() -> int:
    return run(lambda: _make("step_node"))


def dead_reckoning_node() -> int:
    return run(lambda: _make("dead_reckoning_node"))


def pdr_node() -> int:
    return run(lambda: _make("pdr_node"))


def player_node() -> int:
    return run(lambda: _make("player_node", "PlayerNode"))


def phone_bridge() -> int:
    return run(lambda: _make("phone_bridge", "PhoneBridgeNode"))
