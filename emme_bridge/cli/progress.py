"""Progress on standard error: a bar on a console, and a line for each step in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from numba.core import event

from emme_bridge.cli.terminal import say
from emme_bridge.support.progress import Progress

if TYPE_CHECKING:
    import rich.progress

_COMPILING = "Compiling for this computer. This happens on the first run only, and takes up to half a minute."
_NEARLY_DONE = 0.999  # A bar that reaches its end stops its clock.


class _Lines(Progress):
    def begin(self, text: str) -> None:
        say(text + "...")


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
            yield _Lines()
            return
        from rich import console, progress

        parts = "{task.description}", progress.BarColumn(), "{task.fields[detail]}", progress.TimeElapsedColumn()
        with progress.Progress(*parts, console=console.Console(stderr=True), transient=True) as bar:
            yield _Bar(bar)
