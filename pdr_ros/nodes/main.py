"""The executables' entry points. Each imports its node only once ``run`` has prepared for it."""

from typing import TYPE_CHECKING

from pdr_ros.errors import PdrError, how_to_install
from pdr_ros.nodes.base.run import run

if TYPE_CHECKING:
    from pdr_ros.nodes.base.node import BaseNode

_BRIDGE_NEEDS = ("aiohttp", "cryptography", "psutil", "qrcode")


def attitude_node() -> int:
    def make() -> "BaseNode":
        from pdr_ros.nodes.attitude_node import make_node

        return make_node()

    return run(make)


def step_node() -> int:
    def make() -> "BaseNode":
        from pdr_ros.nodes.step_node import make_node

        return make_node()

    return run(make)


def dead_reckoning_node() -> int:
    def make() -> "BaseNode":
        from pdr_ros.nodes.dead_reckoning_node import make_node

        return make_node()

    return run(make)


def pdr_node() -> int:
    def make() -> "BaseNode":
        from pdr_ros.nodes.pdr_node import make_node

        return make_node()

    return run(make)


def player_node() -> int:
    def make() -> "BaseNode":
        from pdr_ros.nodes.player_node import PlayerNode

        return PlayerNode()

    return run(make)


def phone_bridge() -> int:
    def make() -> "BaseNode":
        try:
            from pdr_ros.nodes.phone_bridge import PhoneBridgeNode
        except ModuleNotFoundError as error:
            if error.name not in _BRIDGE_NEEDS:
                raise
            advice = how_to_install(*_BRIDGE_NEEDS)
            raise PdrError(f"the phone bridge needs {error.name}: {advice}") from error
        return PhoneBridgeNode()

    return run(make)
