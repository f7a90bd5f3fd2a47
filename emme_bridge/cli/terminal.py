"""Messages and plain tables on the console. Messages go to standard error."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from formats.errors import counted, printable

if TYPE_CHECKING:
    from emme_bridge.outputs.publish import Published
    from formats.matrices.cells import Cells

_MAX_WIDTH = 110
_ROUNDING = 1e-9


def wrapped(text: str, prefix: str = "") -> str:
    """Wrapped for a console only: a log keeps each message on one line, and settings to paste keep theirs."""
    if not sys.stderr.isatty() or "\n" in text:
        return prefix + printable(text)
    return textwrap.fill(
        printable(text),
        width=min(shutil.get_terminal_size().columns - 1, _MAX_WIDTH),
        initial_indent=prefix,
        subsequent_indent=" " * len(prefix),
        break_long_words=False,
        break_on_hyphens=False,
    )


def say(text: str = "", prefix: str = "") -> None:
    _tell(wrapped(text, prefix))


def say_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(warning, prefix="Warning: ")


def say_table(rows: Sequence[Sequence[str]]) -> None:
    _tell(f"\n{aligned(rows)}\n")


def _tell(text: str) -> None:
    with suppress(OSError):  # A log on a full disk, or a closed pipe, must not stop the work.
        print(text, file=sys.stderr, flush=True)


def say_published(published: "Published", advice: str, *, quiet: bool) -> None:
    """Its notices, such as of a locked folder, are given even to a quiet run."""
    for notice in published.notices:
        say(notice)
    if not quiet:
        say(f"Written to {published.folder}")
        say(advice)


def say_matrix_written(path: Path, cells: "Cells", warnings: Iterable[str]) -> None:
    say_warnings(warnings)
    say(
        f"Written to {path}: {counted(len(cells.zones), 'zone')}, {counted(len(cells.values), 'cell')}, "
        f"{cells.values.sum():,.1f} in all."
    )


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """A plain table. Its first columns are text, and the others are aligned right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for k, (cell, width) in enumerate(zip(row, widths, strict=True)):
            cells.append(cell.ljust(width) if k < text_columns else cell.rjust(width))
        lines.append("  " + "   ".join(cells).rstrip())
    return printable("\n".join(lines))


def figure(value: float) -> str:
    """With about three digits, and a dash for NaN."""
    if math.isnan(value):
        return "-"
    if abs(value) < _ROUNDING:
        return "0"
    if abs(value) >= 1000 or value == round(value):
        return f"{value:,.0f}"
    if abs(value) >= 10:
        return f"{value:.1f}"
    return f"{value:.3g}"
