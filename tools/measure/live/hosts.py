"""A second host: a network namespace joined to this process's private one by a veth pair."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from pdr_ros.errors import PdrError
from tools.run.ros_process import is_isolated

_HERE, _THERE = "192.0.2.1", "192.0.2.2"  # from the range kept for documentation
_LINK, _FAR_LINK = "pdr_here", "pdr_there"


def bytes_over_link() -> int:
    counters = psutil.net_io_counters(pernic=True)[_LINK]
    return int(counters.bytes_sent + counters.bytes_recv)


def _await_link(prefix: list[str], link: str) -> None:
    """The kernel takes up to a second to call a link up, and until then Fast DDS passes it over."""
    for _ in range(100):
        if b"state UP" in subprocess.check_output([*prefix, "ip", "link", "show", link]):
            return
        time.sleep(0.1)
    raise PdrError(f"the link {link} did not come up")


@contextmanager
def second_host() -> Iterator[list[str]]:
    """The prefix that runs a command there. Meanwhile, ROS here looks for that host too."""
    if not is_isolated():
        raise PdrError("two hosts need the right to make network namespaces (unshare, ip)")
    # The host gets its own shared memory, so that DDS has no way round the link.
    hold = "mount -t tmpfs tmpfs /dev/shm && ip link set lo up && echo ready && exec cat"
    command = ["unshare", "-nm", "sh", "-c", hold]
    before = dict(os.environ)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not (holder.stdout and holder.stdout.readline()):
            raise PdrError("could not make a second network namespace")
        there = ["nsenter", "-t", str(holder.pid), "-n", "-m", f"--wd={os.getcwd()}"]
        for prefix, words in (
            ([], f"link add {_LINK} type veth peer name {_FAR_LINK} netns {holder.pid}"),
            ([], f"address add {_HERE}/30 dev {_LINK}"),
            (there, f"address add {_THERE}/30 dev {_FAR_LINK}"),
            ([], f"link set {_LINK} up"),
            (there, f"link set {_FAR_LINK} up"),
        ):
            subprocess.run([*prefix, "ip", *words.split()], check=True)
        _await_link([], _LINK)
        _await_link(there, _FAR_LINK)
        os.environ.pop("ROS_LOCALHOST_ONLY", None)
        os.environ["ROS_STATIC_PEERS"] = f"{_HERE};{_THERE}"
        try:
            yield there
        finally:
            os.environ.clear()
            os.environ.update(before)
