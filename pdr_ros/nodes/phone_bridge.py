"""The phone_bridge executable."""

from typing import TYPE_CHECKING

from pdr_ros.errors import PdrError
from pdr_ros.nodes.run import run

if TYPE_CHECKING:
    from pdr_ros.nodes.base import BaseNode

_NEEDED = ("aiohttp", "cryptography", "psutil", "qrcode")


def _make_node() -> "BaseNode":
    try:
        from pdr_ros.nodes.phone_bridge_node import PhoneBridgeNode
    except ModuleNotFoundError as error:
        if error.name not in _NEEDED:
            raise
        raise PdrError(
            f"the phone bridge needs {error.name}: run `rosdep install`, "
            f"or `pip install {' '.join(_NEEDED)}`"
        ) from error
    return PhoneBridgeNode()


def main() -> int:
    return run(_make_node)
