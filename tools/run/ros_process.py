"""Starts nodes as processes, kept off the network, for the demo, the benchmark and the tests.

``python -m tools.run.ros_process COMMAND...`` runs any command in that isolation.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import yaml

_ROOT = Path(__file__).resolve().parents[2]
_ISOLATED = "PDR_ROS_ISOLATED"
_LOOPBACK_UP = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up'
# Fast DDS also talks through /dev/shm, and a killed process leaves its files there.
_PREPARE = f"{_LOOPBACK_UP} && {{ mount -t tmpfs tmpfs /dev/shm 2>/dev/null || true; }}"
_WAYS_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")


def keep_local() -> None:
    """Make ROS in this process and its children use localhost alone, in a domain of its own."""
    for name in _WAYS_OUT:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)


def is_isolated() -> bool:
    return bool(os.environ.get(_ISOLATED))


def isolating_prefix() -> list[str]:
    """Words that give a command a network namespace with only loopback; none if not allowed."""
    for flags in ("-nm", "-n", "-rnm"):
        unshare = ["unshare", flags, "sh", "-c"]
        try:
            allowed = subprocess.run([*unshare, _PREPARE], capture_output=True).returncode == 0
        except FileNotFoundError:
            return []
        if allowed:
            prepare = _PREPARE if "m" in flags else _LOOPBACK_UP
            return [*unshare, f'{prepare} && exec env {_ISOLATED}=1 "$@"', "sh"]
    return []


def isolate(command: Sequence[str]) -> None:
    """Become ``command`` in a network namespace with only loopback, where that is allowed.

    Returns if it is not allowed or has been done already. Discovery is local either way.
    """
    keep_local()
    if not is_isolated() and (prefix := isolating_prefix()):
        os.execvp(prefix[0], [*prefix, *command])


def node_command(
    executable: str,
    parameters: Mapping[str, object] | None = None,
    namespace: str = "",
    ros_args: Sequence[str] = (),
) -> list[str]:
    """What ``ros2 run pdr_ros`` would run; from the checkout if the package is not installed."""
    installed = Path(sys.executable).with_name(executable)
    if installed.exists():
        command = [str(installed)]
    else:
        code = f"import sys; sys.path.insert(0, {str(_ROOT)!r}); sys.argv[0] = {executable!r}; "
        code += f"from pdr_ros.nodes.main import {executable} as run; sys.exit(run())"
        command = [sys.executable, "-c", code]
    command += ["--ros-args", *ros_args]
    if namespace:
        command += ["-r", f"__ns:=/{namespace.strip('/')}"]
    for name, value in (parameters or {}).items():
        plain = str(value) if isinstance(value, Path) else value
        style = '"' if isinstance(plain, str) else None
        text = yaml.safe_dump([plain], default_style=style, default_flow_style=True, width=1 << 30)
        command += ["-p", f"{name}:={text.strip()[1:-1]}"]
    return command


class Process:
    """A child process whose output goes to a file."""

    def __init__(
        self, command: Sequence[str], log: Path, environment: Mapping[str, str] | None = None
    ) -> None:
        self._log = log
        variables = {**os.environ, "PYTHONUNBUFFERED": "1", **(environment or {})}
        variables.setdefault("ROS_LOG_DIR", str(log.parent / "ros_log"))
        with log.open("w") as file:
            self.child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=file, stderr=file, env=variables
            )

    @property
    def output(self) -> str:
        """Everything that it has printed so far."""
        return self._log.read_text(errors="replace")

    @property
    def running(self) -> bool:
        return self.child.poll() is None

    def stop(self, how: int = signal.SIGINT, patience_s: float = 30.0) -> int:
        """Signal it, kill it if that does not end it, and give its exit status."""
        deadline = time.monotonic() + patience_s
        self.child.send_signal(how)
        while self.running and time.monotonic() < deadline:
            time.sleep(0.02)
        self.child.kill()
        return self.child.wait()


def stop_all(processes: Collection[Process]) -> None:
    """Stop processes together, which is quicker than in turn."""
    for process in processes:
        process.child.send_signal(signal.SIGINT)
    for process in processes:
        process.stop()


if __name__ == "__main__":
    isolate(sys.argv[1:])
    os.execvp(sys.argv[1], sys.argv[1:])
