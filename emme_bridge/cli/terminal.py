"""Progress and messages, on standard error."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from emme_bridge.support.progress import Progress
from formats.errors import printable

COMPILING = "Compiling for this computer. This happens on the first run only, and takes up to half a minute."


def wrapped(text: str, first: str = "") -> str:
    """Wrapped for a console only: a log keeps each message on one line."""
    if not sys.stderr.isatty():
        return first + printable(text)
    width = min(shutil.get_terminal_size().columns - 1, 110)
    indents = {"initial_indent": first, "subsequent_indent": " " * len(first)}
    return textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False, **indents)  # type: ignore[arg-type]


def say(text: str = "", first: str = "") -> None:
    print(wrapped(text, first), file=sys.stderr, flush=True)


def say_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(warning, "Warning: ")


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """A plain table. The first `left` columns are text, and the others are aligned right."""
    widths = [max(len(row[k]) for row in rows) for k in range(len(rows[0]))]
    lines = (
        "   ".join(c.ljust(w) if k < left else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths, strict=True)))
        for row in rows
    )
    return printable("\n".join("  " + line.rstrip() for line in lines))


def figure(value: float | None) -> str:
    if value is None or value != value:
        return "-"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000 or value == round(value)
        else f"{value:.1f}"
        if abs(value) >= 10
        else f"{value:.3g}"
    )


class _Lines(Progress):
    def begin(self, text: str) -> None:
        say(text + "...")


class _Bar(Progress):
    def __init__(self, bar: Any) -> None:
        super().__init__()
        self.bar, self.task = bar, bar.add_task("Starting", total=None, detail="")

    def begin(self, text: str) -> None:
        self.bar.remove_task(self.task)
        self.task = self.bar.add_task(text, total=None, detail="")

    def advance(self, share: float) -> None:
        self.bar.update(self.task, total=1, completed=min(share, 0.999))

    def detail(self, text: str) -> None:
        self.bar.update(self.task, detail=text)


@contextmanager
def showing(quiet: bool) -> Iterator[Progress]:
    """A bar on a console, and a line for each stage in a log."""
    if quiet:
        yield Progress()
        return
    from numba.core import event

    class Notice(event.Listener):
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                self.given = True
                say(COMPILING)

        def on_end(self, _: Any) -> None:
            pass

    with ExitStack() as stack:
        stack.enter_context(event.install_listener("numba:run_pass", Notice()))
        if not sys.stderr.isatty():
            yield _Lines()
            return
        from rich import console, progress

        parts = "{task.description}", progress.BarColumn(), "{task.fields[detail]}", progress.TimeElapsedColumn()
        yield _Bar(stack.enter_context(progress.Progress(*parts, console=console.Console(stderr=True), transient=True)))
