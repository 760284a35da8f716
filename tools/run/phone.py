"""``make phone``: the bridge and the estimator side by side, without ``ros2 launch``.

Arguments are the bridge's parameters as NAME=VALUE. CONFIG goes to the estimator too.
"""

import signal
import subprocess
import sys
import time

from pdr_ros.errors import PdrError
from pdr_ros.settings.values import parse_parameter
from tools.run.ros_process import node_command


def main(arguments: list[str]) -> int:
    try:
        values = dict(parse_parameter(*argument.split("=", 1)) for argument in arguments)
    except PdrError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    shared = {name: value for name, value in values.items() if name == "config"}
    commands = [node_command("pdr_node", shared), node_command("phone_bridge", values)]
    children = [subprocess.Popen(command) for command in commands]

    def stop_all(*_: object) -> None:
        for child in children:
            child.send_signal(signal.SIGTERM)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop_all)
    while all(child.poll() is None for child in children):
        time.sleep(0.1)
    stop_all()
    return max(0, *(child.wait() for child in children))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
