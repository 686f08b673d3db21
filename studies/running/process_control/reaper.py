"""A small program that ends its parent's other children once the parent is gone.

The parent writes a child's process id when it starts, and the negative when it has ended. It
writes 0 when it is done; and however it dies, that pipe closes.
Only the standard library may be imported here.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def end_tree(leader: int) -> None:
    """Kill a process that leads a group of its own, and all that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)


def main() -> None:
    running = set()
    for number in map(int, sys.stdin):
        if number == 0:
            break
        if number > 0:
            running.add(number)
        else:
            running.discard(-number)
    for leader in running:
        end_tree(leader)


if __name__ == "__main__":
    main()
