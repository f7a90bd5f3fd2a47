"""Put a finished set of files in the place of an earlier one, and recover if a run was killed in doing so.

Where it can, the folder of the new set changes places with the target. Where it cannot, the files move in one by
one. Then the summary leaves first and arrives last, so a folder that has a summary always has a whole set.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from emme_bridge.outputs.ownership import SUMMARY, listed_hashes, our_files, spare_name

_MAX_CARRIED = 100  # The user's files are linked or copied into the new folder, which is slow for many.
# From Linux's headers, for renameat2.
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


@dataclass(frozen=True)
class Staging:
    """A target, and the two hidden folders by which its files are replaced."""

    target: Path
    new: Path  # where the new set is written
    old: Path  # where the earlier set goes to make room

    @staticmethod
    def beside(target: Path) -> "Staging":
        """For a target that is swapped whole."""
        return Staging(target, new=target.parent / f".{target.name}.new", old=target.parent / f".{target.name}.old")

    @staticmethod
    def inside(target: Path) -> "Staging":
        """For a target into which the files move one by one."""
        return Staging(target, new=target / f".{target.name}.new", old=target / f".{target.name}.old")

    def clean_up(self) -> None:
        shutil.rmtree(self.new, ignore_errors=True)
        if self.target.exists():  # If not, `old` is all that is left of it, and `recover` will put it back.
            shutil.rmtree(self.old, ignore_errors=True)


def can_swap(target: Path, ours: set[str]) -> bool:
    """Whether the folder may be replaced whole: it is ours or empty, can move, and holds nothing hard to carry over."""
    others = [path for path in target.iterdir() if path.name not in ours]
    can_carry = len(others) <= _MAX_CARRIED and all(path.is_file() and not path.is_symlink() for path in others)
    can_move = not os.path.ismount(target) and target != Path.cwd().resolve() and os.access(target.parent, os.W_OK)
    is_ours_or_empty = bool(ours) or not others
    return can_carry and can_move and is_ours_or_empty


def swap(staging: Staging, carried: Mapping[str, str]) -> None:
    """Replaces the target whole. `carried` has the user's files, each with its name in the new folder."""
    for name, new_name in carried.items():
        try:
            os.link(staging.target / name, staging.new / new_name)
        except OSError:
            shutil.copy2(staging.target / name, staging.new / new_name)
    if _exchange(staging.new, staging.target):
        return
    os.replace(staging.target, staging.old)
    try:
        os.replace(staging.new, staging.target)
    except BaseException:
        os.replace(staging.old, staging.target)
        raise


def _exchange(first: Path, second: Path) -> bool:
    """Swaps two folders in one step. False if the system cannot."""
    if sys.platform != "linux":
        return False
    libc = ctypes.CDLL(None)
    if not hasattr(libc, "renameat2"):
        return False
    status: int = libc.renameat2(_AT_FDCWD, os.fsencode(first), _AT_FDCWD, os.fsencode(second), _RENAME_EXCHANGE)
    return status == 0


def move_in(staging: Staging, ours: set[str], renamed: Mapping[str, str]) -> None:
    """Moves `ours` out, gives the `renamed` files their new names, and moves the new set in. A failure undoes all."""
    target = staging.target
    staging.old.mkdir()
    moves = [(target / name, staging.old / name) for name in _summary_first(ours)]
    moves += [(target / name, target / new_name) for name, new_name in renamed.items()]
    moves += [(staging.new / name, target / name) for name in _summary_last(os.listdir(staging.new))]
    done = []
    try:
        for origin, destination in moves:
            os.replace(origin, destination)
            done.append((origin, destination))
    except BaseException:
        for origin, destination in reversed(done):
            os.replace(destination, origin)
        raise


def recover(target: Path) -> None:
    """Leaves the target with a whole set and no hidden folders, wherever an earlier run was killed."""
    beside = Staging.beside(target)
    inside = Staging.inside(target)
    hidden_folders = (beside.new, beside.old, inside.new, inside.old)
    for path in hidden_folders:
        if path.is_symlink():
            path.unlink()  # Ours are never links, and a link could lead out of a drop folder's job.
    if beside.old.is_dir() and not target.exists():  # It was killed between the two renames of a swap.
        os.replace(beside.old, target)
    if inside.old.is_dir() and (inside.new / SUMMARY).is_file():  # It was killed while it moved files in.
        _finish_moving_in(inside)
    for path in hidden_folders:
        shutil.rmtree(path, ignore_errors=True)


def _finish_moving_in(staging: Staging) -> None:
    target = staging.target
    earlier_summary = staging.old / SUMMARY
    if not earlier_summary.exists():
        earlier_summary = target / SUMMARY
    waiting = os.listdir(staging.new)
    arrived = set(listed_hashes(staging.new / SUMMARY)) - set(waiting)
    not_yet_out = our_files(target, earlier_summary) & set(os.listdir(target))
    for name in _summary_first(not_yet_out - arrived):
        os.replace(target / name, staging.old / name)
    for name in _summary_last(waiting):
        if (target / name).exists():
            os.replace(target / name, target / spare_name(target / name))
        os.replace(staging.new / name, target / name)


def _summary_first(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: 0 if name == SUMMARY else 1)


def _summary_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: 1 if name == SUMMARY else 0)
