"""Saves calibration from a running node."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path

from std_srvs.srv import Trigger

from pdr_ros.errors import PdrError
from pdr_ros.nodes.support.base import BaseNode
from pdr_ros.settings.files import write_profile
from pdr_ros.settings.node_parameters import PROFILE


def save_profile(node: BaseNode, values: Mapping[str, object]) -> str:
    """Add values to the node's profile, and say where they went."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros", "pdr_ros", node.get_namespace().strip("/"))
    path = Path(node.config[PROFILE] or home / "profile.yaml").expanduser().absolute()
    write_profile(path, values)
    return f"Saved {', '.join(values)}; start the next walk with profile:={path}"


def offer_saving(
    node: BaseNode, service: str, learned: Callable[[], Mapping[str, object]], needs: str
) -> None:
    """A service that saves what has been learned; ``needs`` says what learning takes."""

    def save(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        try:
            values = learned()
            if not values:
                raise PdrError(f"Nothing has been learned yet: that takes {needs}.")
            response.message, response.success = save_profile(node, values), True
        except PdrError as error:
            response.message = str(error)
        return response

    node.create_service(Trigger, service, save)
