"""Where a run's notes and counts go."""

import sys
import time
from collections.abc import Callable

Progress = bool | Callable[[int, int], object]

_SECONDS_BETWEEN_LINES = 10


class Listener:
    """Passes on what the native module reports, as the argument `progress` of `run` asks."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._shown = time.monotonic()

    def note(self, text: str) -> None:
        if self._progress and not callable(self._progress):
            print(text, file=sys.stderr, flush=True)

    def trials(self, finished: int, planned: int) -> None:
        if callable(self._progress):
            self._progress(finished, planned)
        elif finished == planned or time.monotonic() - self._shown > _SECONDS_BETWEEN_LINES:
            self._shown = time.monotonic()
            self.note(f"{finished} of {planned} trials")
