"""Progress on standard error: a bar on a console, and in a log a line for each step, and more for a long one."""

import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from numba.core import event

from emme_bridge.cli.terminal import say
from emme_bridge.support.progress import Progress

if TYPE_CHECKING:
    import rich.progress

_COMPILING = "Compiling for this computer. Each part is compiled once, when it is first needed: up to half a minute."
_NEARLY_DONE = 0.999  # A bar that reaches its end stops its clock.
# In a log, in seconds. Each silence is as long as the step has been so far, up to the longest.
_FIRST_REMINDER = 2.0
_LONGEST_SILENCE = 30.0
_LOOK_EVERY = 0.2


class _Lines(Progress):
    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._began, self._due, self._detail = 0.0, math.inf, ""

    def begin(self, text: str) -> None:
        with self._lock:
            self._began, self._due, self._detail = time.monotonic(), _FIRST_REMINDER, ""
            say(text + "...")

    def advance(self, share: float) -> None:
        self._detail = f"{share:.0%}"

    def detail(self, text: str) -> None:
        self._detail = text

    def remind(self) -> None:
        """Say where a long step stands, if that is due."""
        with self._lock:
            taken = time.monotonic() - self._began
            if taken >= self._due:
                self._due = taken + min(taken, _LONGEST_SILENCE)
                say(f"{taken:.0f} s: {self._detail or 'working'}", prefix="  ")


@contextmanager
def _in_a_log() -> Iterator[_Lines]:
    lines, ended = _Lines(), threading.Event()

    def watch() -> None:
        while not ended.wait(_LOOK_EVERY):
            lines.remind()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield lines
    finally:
        ended.set()
        watcher.join()


class _Bar(Progress):
    def __init__(self, bar: "rich.progress.Progress") -> None:
        super().__init__()
        self._bar = bar
        self._task = bar.add_task("Starting", total=None, detail="")

    def begin(self, text: str) -> None:
        self._bar.remove_task(self._task)
        self._task = self._bar.add_task(text, total=None, detail="")

    def advance(self, share: float) -> None:
        self._bar.update(self._task, total=1, completed=min(share, _NEARLY_DONE))

    def detail(self, text: str) -> None:
        self._bar.update(self._task, detail=text)


class _CompilingNotice(event.Listener):
    """Explains, once, the pause in which numba compiles."""

    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            self.given = True
            say(_COMPILING)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def showing_progress(*, quiet: bool) -> Iterator[Progress]:
    if quiet:
        yield Progress()
        return
    with event.install_listener("numba:run_pass", _CompilingNotice()):
        if not sys.stderr.isatty():
            with _in_a_log() as lines:
                yield lines
            return
        from rich import console, progress

        parts = "{task.description}", progress.BarColumn(), "{task.fields[detail]}", progress.TimeElapsedColumn()
        with progress.Progress(*parts, console=console.Console(stderr=True), transient=True) as bar:
            yield _Bar(bar)
