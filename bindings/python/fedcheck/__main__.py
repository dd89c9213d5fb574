"""The `fedcheck` command."""

import os
import signal
import sys

from fedcheck import _native


def main() -> int:
    """Run the command line, and give its exit status."""
    # Python's handler would only set a flag, which nothing looks at until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    launcher = [sys.executable, os.path.abspath(__file__)]
    return _native.run_command(launcher, ["fedcheck", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
