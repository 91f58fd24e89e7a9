"""Shows how far long work has come."""

import sys
import time
from collections.abc import Callable

Report = Callable[[str, int, int], object]
"""Takes the stage, the steps that are done, and the steps that it has, or 0 if it does not count them."""

_QUIET_SECONDS = 1.0
_WIDTH = 30


class _Line:
    """A line on standard error that is rewritten in place. The stage `done` removes it."""

    def __init__(self, delay: float) -> None:
        self._delay = delay
        self._start: float | None = None
        self._shown = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        self._start = self._start or time.monotonic()
        if stage == "done":
            self._start = None
            self._show("")
        elif time.monotonic() >= self._start + self._delay:
            bar = f" [{'#' * (_WIDTH * done // total):<{_WIDTH}}] {done:,} of {total:,}" if total else ""
            self._show(stage + bar)

    def _show(self, text: str) -> None:
        if text != self._shown:
            sys.stderr.write(f"\r{text:<{len(self._shown)}}" + ("" if text else "\r"))
            sys.stderr.flush()
            self._shown = text


def reporter(progress: bool | Report | None) -> Report | None:
    """By default, progress shows in a terminal or a notebook, once the work has taken a second."""
    if callable(progress):
        return progress
    if progress is None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return _Line(_QUIET_SECONDS) if is_watched else None
    return _Line(0) if progress else None
