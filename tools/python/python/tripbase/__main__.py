"""The `tripbase` command, also as `python -m tripbase`."""

import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only run once the command has returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run_command(["tripbase", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
