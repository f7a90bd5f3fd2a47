"""Put a set of files in a folder, all or none, without harming a file that is not ours.

The set is written to a hidden folder, and only then takes the place of the earlier one (see `folder_swap.py`).
A file that the user has edited or added is kept (see `ownership.py`).
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from emme_bridge.outputs.folder_swap import Staging, can_swap, move_in, recover, swap
from emme_bridge.outputs.ownership import SUMMARY, our_files, sha256_of, spare_name
from emme_bridge.outputs.safe_write import Writer, explained, write_and_sync
from formats.errors import InputError

_MAIN_FILES = ("adjusted.311", "experiment.csv")  # Each shows which command's results a folder holds.
_MAX_ATTEMPTS = 20  # folders tried: adjusted, adjusted-2, adjusted-3, ...
_KEY_LENGTH = 24  # digits of a hash in the name of a lock: enough that two targets never share one
_WRITING_THREADS = 2  # Large tables are formatted outside the interpreter's lock.


@dataclass(frozen=True)
class Published:
    folder: Path  # where the set went
    notices: list[str]  # for the user: files that were kept under a new name, or a folder that was in use


@dataclass(frozen=True)
class _NewSet:
    writers: Mapping[str, Writer]  # by file name
    summary: Callable[[], Mapping[str, Any]]  # the JSON of summary.json, asked for once the others are written
    inputs: Sequence[Path]  # These are kept even if they are unchanged results of an earlier run.


def require_apart(folder: Path, inputs: list[Path]) -> None:
    """Refuses a folder for results that is one of the folders of `inputs`, or that is a file."""
    if any(folder.resolve() == each.resolve() for each in inputs):
        raise InputError(
            f"{folder}: holds the inputs, and results there would be read as inputs next time. Choose another folder."
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, but the results need a folder. Choose another name with --out.")


def publish(
    folder: Path, writers: Mapping[str, Writer], summary: Callable[[], Mapping[str, Any]], inputs: Sequence[Path] = ()
) -> Published:
    """Writes a file for each of `writers`, and then `summary` with their hashes. None of the run's `inputs` is lost.

    If a program holds a file of the last set, as Excel does, the new set goes to a folder beside it.
    """
    target = folder.resolve()
    with explained(folder), FileLock(_lock_path(target)):
        target.parent.mkdir(parents=True, exist_ok=True)
        published = _deliver_to_first_free(target, _NewSet(writers, summary, inputs))
    if published.folder == target:
        return Published(folder, published.notices)  # as the user wrote it
    return published


def _lock_path(target: Path) -> Path:
    """One for each target and user, kept out of the user's own folders."""
    owner_and_target = os.fsencode(os.path.normcase(target) + str(Path.home()))
    key = hashlib.sha256(owner_and_target).hexdigest()[:_KEY_LENGTH]
    return Path(tempfile.gettempdir(), f"emme-bridge-{key}.lock")


def _deliver_to_first_free(target: Path, new_set: _NewSet) -> Published:
    """Tries the target, and then the same name with -2, -3 and so on."""
    in_use_notices: list[str] = []
    attempt = 1
    folder = target
    while True:
        next_name = f"{target.name}-{attempt + 1}"
        try:
            if not folder.is_symlink():
                return Published(folder, _deliver(folder, new_set) + in_use_notices)
        except (PermissionError, FileExistsError):  # The second: a locked file was left in our hidden folder.
            if not folder.is_dir() or attempt >= _MAX_ATTEMPTS:
                raise
            in_use_notices = [
                f"{target.name} is in use (is a file of it open in Excel?) and still holds "
                f"the earlier results. The new ones are in {next_name}."
            ]
        attempt += 1
        folder = target.with_name(next_name)


def _deliver(target: Path, new_set: _NewSet) -> list[str]:
    """Puts the set in this very folder. Returns a notice for each file of the user's that had to be renamed."""
    inputs_here = {path.name for path in new_set.inputs if path.resolve().parent == target}
    recover(target)
    existed = target.exists()
    staging = _staging_for_existing(target, new_set) if existed else Staging.beside(target)
    renamed = {}
    try:
        _write_set(staging.new, new_set)
        if existed:
            renamed = _replace_earlier_set(staging, new_set, inputs_here)
        else:
            os.replace(staging.new, target)
    finally:
        staging.clean_up()
    return [
        f"{name} was edited, was an input, or is not ours, so it is kept as {new_name}."
        for name, new_name in renamed.items()
    ]


def _staging_for_existing(target: Path, new_set: _NewSet) -> Staging:
    """Refuses a folder that holds the results of another command, since the new set would take their place."""
    ours = our_files(target)
    of_other_command = [name for name in _MAIN_FILES if name in ours and name not in new_set.writers]
    if of_other_command:
        raise InputError(
            f"{target}: holds the results of another command ({min(of_other_command)}). "
            "Choose another folder with --out."
        )
    return Staging.beside(target) if can_swap(target, ours) else Staging.inside(target)


def _write_set(folder: Path, new_set: _NewSet) -> None:
    folder.mkdir()
    paths = [folder / name for name in new_set.writers]
    with ThreadPoolExecutor(_WRITING_THREADS) as pool:
        list(pool.map(write_and_sync, paths, new_set.writers.values()))  # The list raises what any writer raised.
    summary = dict(new_set.summary())
    summary["outputs"] = {name: sha256_of(folder / name) for name in new_set.writers}
    text = json.dumps(summary, indent=1, allow_nan=False) + "\n"
    write_and_sync(folder / SUMMARY, lambda out: out.write(text.encode()))


def _replace_earlier_set(staging: Staging, new_set: _NewSet, inputs_here: set[str]) -> dict[str, str]:
    """Returns the user's files that had the name of a new one, each with the name that it has now."""
    target = staging.target
    ours = our_files(target) - inputs_here  # Looked at anew: the user may have saved a file while we wrote.
    others = [path for path in target.iterdir() if path.name not in ours and path != staging.new]
    new_names = {name.lower() for name in (SUMMARY, *new_set.writers)}  # Windows does not tell cases apart.
    renamed = {path.name: spare_name(path) for path in others if path.name.lower() in new_names}
    if staging == Staging.inside(target):
        move_in(staging, ours, renamed)
    else:
        swap(staging, carried={path.name: renamed.get(path.name, path.name) for path in others})
    return renamed
