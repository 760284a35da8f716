"""``make test``: pytest, kept off the network. Arguments but ``--jobs`` go to pytest.

Most tests wait on node processes, so several run at once, each worker in a network namespace of
its own. Where pytest-xdist or namespaces are lacking, they run in turn.
"""

import argparse
import os
import shlex
import sys
from importlib.util import find_spec

from tools.run.ros_process import isolate, isolating_prefix, keep_local


def main() -> None:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--jobs", type=int, default=min(len(os.sched_getaffinity(0)) + 1, 8))
    options, rest = parser.parse_known_args()
    for name in ("ROS_PYTHON_CHECK_FIELDS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ[name] = "1"
    command = [sys.executable, "-m", "pytest", *rest]
    if options.jobs > 1 and find_spec("xdist") and (prefix := isolating_prefix()):
        keep_local()
        worker = f"popen//python={shlex.join([*prefix, sys.executable])}"
        command += ["--dist", "loadfile", "--tx", f"{options.jobs}*{worker}"]
    else:
        isolate(command)
    os.execv(sys.executable, command)


if __name__ == "__main__":
    main()
