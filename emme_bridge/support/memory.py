"""Estimates of memory, so that a run which cannot fit is refused with advice instead of being killed."""

from pathlib import Path

from emme_bridge.support.failure import MachineError

_BYTES_A_CELL = 150  # the matrix, its bounds, and the tables of the result
_BYTES_A_CELL_IN_AUTO = 330  # besides those
_BYTES_A_LEG = 24
_BYTES_A_SHARE = 12
_BYTES_A_FLOAT = 8
_WORKSPACE_BYTES = 450  # that each thread of the assignment holds for each node and segment
_LEGS_A_CELL = 40  # in a sparse matrix. In a dense one, cells share their legs.
_COPIES_OF_THE_SHARES = 3
# How many matrices of counts by counts a method holds at once.
_SQUARES = 3
_SQUARES_IN_AUTO = 16
_ALWAYS_FITS = 200e6  # bytes: a small run is spared the time that it takes to ask the system


def available() -> int:
    """The bytes that are free."""
    import psutil

    free = psutil.virtual_memory().available
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # A container may have less than the machine.
        try:
            allowed = int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
        free = min(free, allowed - psutil.Process().memory_info().rss)
    return free


def for_cells(cells: int) -> int:
    return cells * _BYTES_A_CELL


def for_assignment(*, cells: int, destinations: int, segments: int, nodes: int, layers: int, threads: int) -> int:
    max_legs = destinations * segments // 2  # A leg boards one segment, and about half of them lead the wrong way.
    legs = min(_LEGS_A_CELL * cells, max_legs)
    return for_cells(cells) + legs * _BYTES_A_LEG + threads * _WORKSPACE_BYTES * layers * (nodes + segments)


def for_solving(method: str, *, cells: int, stored_shares: int, dense_rows: int) -> int:
    needed = for_cells(cells) + _COPIES_OF_THE_SHARES * stored_shares * _BYTES_A_SHARE
    square = _BYTES_A_FLOAT * dense_rows**2
    if method == "auto":
        return needed + cells * _BYTES_A_CELL_IN_AUTO + _SQUARES_IN_AUTO * square
    return needed + _SQUARES * square


def fewer_cells(*, complete: bool) -> str:
    """The advice for a matrix that is too large."""
    return "Run without --complete" if complete else "Drop the matrix's tiniest cells"


def fits(needed: int) -> bool:
    return needed <= _ALWAYS_FITS or needed <= available()


def require(needed: int, what: str, advice: str) -> None:
    if not fits(needed):
        raise MachineError(
            f"There is not enough memory for {what}: "
            f"it needs about {needed / 1e9:.1f} GB, and {available() / 1e9:.1f} GB is free. "
            f"{advice}, close other programs, or use a larger machine."
        )
