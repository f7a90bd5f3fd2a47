"""Put a set of files in a folder, all or none, without harming a file that is not ours.

The set is written to a hidden folder beside the target, the user's own files are linked into it, and the two
folders change places. summary.json lists the hashes of what we wrote, so an edited file is known and kept.
"""

import ctypes
import errno
import hashlib
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, Any

from filelock import FileLock

from formats.errors import InputError

SUMMARY = "summary.json"
Writer = Callable[[IO[bytes]], object]
_MAX_CARRIED = 100
_MAIN_FILES = ("adjusted.311", "experiment.csv")


class OutputError(InputError):
    """The inputs were good, but the results could not be written. Trying again may work."""


@dataclass(frozen=True)
class Published:
    folder: Path
    notices: list[str]


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _write(path: Path, writer: Writer) -> None:
    with path.open("wb") as stream:
        writer(stream)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Close any program that holds it"
        raise OutputError(
            f"{target}: cannot be written ({error.strerror or error}). {remedy}, or choose another place. "
            "Anything that was there is as it was."
        ) from None


def write_file(path: Path, writer: Writer) -> None:
    """One file, whole or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with explained(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.unlink(missing_ok=True)
            _write(draft, writer)
            os.replace(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()


def _ours(folder: Path, record: Path | None = None) -> set[str]:
    """The files of an earlier run that nobody has changed."""
    try:
        listed = json.loads(((record or folder) / SUMMARY).read_bytes())["outputs"]
        return {SUMMARY} | {
            p.name for p in folder.iterdir() if p.name in listed and p.is_file() and _sha256(p) == listed[p.name]
        }
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        return set()


def _spare_name(path: Path) -> str:
    stamp = time.strftime("%Y%m%d-%H%M%S", time.localtime(path.lstat().st_mtime))
    names = (f"{path.stem}-kept-{stamp}{f'-{k}' * (k > 1)}{path.suffix}" for k in count(1))
    return next(name for name in names if not path.with_name(name).exists())


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return swap is not None and swap(-100, os.fsencode(a), -100, os.fsencode(b), 2) == 0  # AT_FDCWD, RENAME_EXCHANGE


def _swap(stage: Path, target: Path, aside: Path, carried: dict[str, str]) -> None:
    for name, new_name in carried.items():
        try:
            os.link(target / name, stage / new_name)
        except OSError:
            shutil.copy2(target / name, stage / new_name)
    if _exchange(stage, target):
        return
    os.replace(target, aside)
    try:
        os.replace(stage, target)
    except BaseException:
        os.replace(aside, target)
        raise


def _move_in(stage: Path, target: Path, aside: Path, ours: set[str], kept: dict[str, str]) -> None:
    """For a folder that is not ours to swap. The summary leaves first and comes last, so it marks a whole set."""
    aside.mkdir()
    moves = [(target / name, aside / name) for name in sorted(ours, key=lambda name: name != SUMMARY)]
    moves += [(target / name, target / new_name) for name, new_name in kept.items()]
    moves += [(path, target / path.name) for path in sorted(stage.iterdir(), key=lambda path: path.name == SUMMARY)]
    done = []
    try:
        for old, new in moves:
            os.replace(old, new)
            done.append((new, old))
    except BaseException:
        for new, old in reversed(done):
            os.replace(new, old)
        raise


def _hidden(target: Path, inside: bool) -> tuple[Path, Path]:
    home = target if inside else target.parent
    return home / f".{target.name}.new", home / f".{target.name}.old"


def _mend(target: Path) -> None:
    """Clear up after a run that was killed."""
    for path in filter(Path.is_symlink, (*_hidden(target, False), *_hidden(target, True))):
        path.unlink()  # Ours are never links, and a link could lead out of a drop folder's job.
    aside = _hidden(target, False)[1]
    if aside.is_dir() and not target.exists():
        os.replace(aside, target)
    stage, aside = _hidden(target, True)
    if aside.is_dir() and (stage / SUMMARY).is_file():  # It was moving files in: finish that.
        record = aside if (aside / SUMMARY).exists() else target
        waiting = {path.name for path in stage.iterdir()}
        arrived = set(json.loads((stage / SUMMARY).read_bytes())["outputs"]) - waiting
        for name in sorted(
            _ours(target, record) & {path.name for path in target.iterdir()} - arrived, key=SUMMARY.__ne__
        ):
            os.replace(target / name, aside / name)
        for path in sorted(stage.iterdir(), key=lambda path: path.name == SUMMARY):
            if (target / path.name).exists():
                os.replace(target / path.name, target / _spare_name(target / path.name))
            os.replace(path, target / path.name)
    for path in (*_hidden(target, False), stage, aside):
        shutil.rmtree(path, ignore_errors=True)


def _can_swap(target: Path, ours: set[str]) -> bool:
    others = [path for path in target.iterdir() if path.name not in ours]
    plain = len(others) <= _MAX_CARRIED and all(path.is_file() and not path.is_symlink() for path in others)
    movable = not os.path.ismount(target) and target != Path.cwd().resolve() and os.access(target.parent, os.W_OK)
    return plain and movable and (bool(ours) or not others)


def _deliver(
    target: Path, writers: Mapping[str, Writer], summary: Callable[[], dict[str, Any]], keep: set[str]
) -> list[str]:
    _mend(target)
    existed = target.exists()
    ours = _ours(target) if existed else set()
    if foreign := ours.intersection(_MAIN_FILES).difference(writers):
        raise InputError(
            f"{target}: holds the results of another command ({min(foreign)}). Choose another folder with --out."
        )
    inside = existed and not _can_swap(target, ours)
    stage, aside = _hidden(target, inside)
    try:
        stage.mkdir()
        with ThreadPoolExecutor(2) as pool:  # Large tables are formatted outside the interpreter's lock.
            list(pool.map(_write, [stage / name for name in writers], writers.values()))
        record = summary() | {"outputs": {name: _sha256(stage / name) for name in writers}}
        _write(stage / SUMMARY, lambda out: out.write(json.dumps(record, indent=1, allow_nan=False).encode() + b"\n"))
        ours = _ours(target) if existed else set()  # Again: the user may have saved a file meanwhile.
        ours -= keep
        others = [path for path in target.iterdir() if path.name not in ours and path != stage] if existed else []
        kept = {p.name: _spare_name(p) for p in others if p.name.lower() in (SUMMARY, *map(str.lower, writers))}
        if inside:
            _move_in(stage, target, aside, ours, kept)
        elif existed:
            _swap(stage, target, aside, {path.name: path.name for path in others} | kept)
        else:
            os.replace(stage, target)
    finally:
        for path in (stage, aside) if target.exists() else (stage,):
            shutil.rmtree(path, ignore_errors=True)
    return [
        f"{name} was edited, was an input, or is not ours, so it is kept as {new_name}."
        for name, new_name in kept.items()
    ]


def require_apart(folder: Path, inputs: list[Path]) -> None:
    if any(folder.resolve() == each.resolve() for each in inputs):
        raise InputError(
            f"{folder}: holds the inputs, and results there would be read as inputs next time. Choose another folder."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but the results need a folder. Choose another name with --out.")


def publish(
    folder: Path, writers: Mapping[str, Writer], summary: Callable[[], dict[str, Any]], inputs: Sequence[Path] = ()
) -> Published:
    """If a program holds a file of the last set, as Excel does, the new set goes to a folder beside it."""
    target = folder.resolve()
    key = hashlib.sha256(os.fsencode(os.path.normcase(target) + str(Path.home()))).hexdigest()[:24]
    with explained(folder), FileLock(Path(tempfile.gettempdir(), f"emme-bridge-{key}.lock")):
        target.parent.mkdir(parents=True, exist_ok=True)
        notices: list[str] = []
        for attempt in count(1):
            place = target.with_name(f"{target.name}-{attempt}") if attempt > 1 else target
            try:
                if place.is_symlink():
                    continue
                keep = {path.name for path in inputs if path.resolve().parent == place}
                return Published(place if attempt > 1 else folder, _deliver(place, writers, summary, keep) + notices)
            except (PermissionError, FileExistsError):  # The second: a locked file was left in our hidden folder.
                if not place.is_dir() or attempt >= 20:
                    raise
                beside = f"{target.name}-{attempt + 1}"
                notices = [
                    (
                        f"{target.name} is in use (is a file of it open in Excel?) and still holds "
                        f"the earlier results. The new ones are in {beside}."
                    )
                ]
    raise AssertionError
