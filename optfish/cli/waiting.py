"""A sign of life from a slow command."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from optfish.parallel import progress

PATIENCE = 5.0  # seconds
_LOGGED_EVERY = 30.0  # where standard error is a file


@contextmanager
def showing_time(command: str) -> Iterator[None]:
    """On standard error, and only while no count of tasks is shown there."""
    done, start, live = threading.Event(), time.monotonic(), sys.stderr.isatty()

    def tick() -> None:
        pause, line = PATIENCE, ""
        while not done.wait(pause):
            if not progress.is_counting():
                line = f"optfish: {command} is still working, after {time.monotonic() - start:.0f} s."
                print(line, end="\r" if live else "\n", file=sys.stderr, flush=True)
            pause = 1.0 if live else _LOGGED_EVERY
        if live and line:
            print(" " * len(line), end="\r", file=sys.stderr, flush=True)

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
