"""Estimates of memory, so that a run which cannot fit is refused with advice instead of being killed."""

from pathlib import Path

from formats.errors import InputError

_BYTES_A_CELL = 150  # the matrix, its bounds, and the tables of the result
_BYTES_A_CELL_IN_AUTO = 330
_BYTES_A_LEG = 24
_BYTES_A_SHARE = 12


def available() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # A container may have less than the machine.
        try:
            free = min(free, int(Path("/sys/fs/cgroup", name).read_text()) - psutil.Process().memory_info().rss)
        except (OSError, ValueError):
            continue
    return free


def for_cells(cells: int) -> int:
    return cells * _BYTES_A_CELL


def for_assignment(cells: int, destinations: int, segments: int, nodes: int, threads: int) -> int:
    legs = min(40 * cells, destinations * segments // 2)
    return for_cells(cells) + legs * _BYTES_A_LEG + threads * 450 * (nodes + segments)


def for_solving(cells: int, stored_shares: int, dense_rows: int, auto: bool) -> int:
    squares = 8 * dense_rows**2 * (16 if auto else 3)
    return for_cells(cells) + auto * cells * _BYTES_A_CELL_IN_AUTO + 3 * stored_shares * _BYTES_A_SHARE + squares


def require(needed: int, what: str, advice: str) -> None:
    if needed > 200e6 and needed > (free := available()):
        raise InputError(
            f"There is not enough memory for {what}: "
            f"it needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free. "
            f"{advice}, close other programs, or use a larger machine."
        )
