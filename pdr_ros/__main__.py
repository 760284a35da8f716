"""``python -m pdr_ros`` is the ``pdr`` command."""

import sys

from pdr_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
