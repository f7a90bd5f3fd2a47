"""Bring a set of files to one folder: write it beside or inside that, hidden, and then put it in place."""

import json
import shutil
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from emme_bridge.outputs.folder_swap import Staging, clear_away, make_staging, move_in, recover, remove, swap
from emme_bridge.outputs.ownership import SUMMARY, our_files, sha256_of, spare_name
from emme_bridge.outputs.safe_write import Writer, is_refusal, rename, write_and_sync
from formats.errors import InputError

_MAIN_FILES = ("adjusted.311", "experiment.csv")  # Each shows which command's results a folder holds.
_WRITING_THREADS = 2  # Large tables are formatted outside the interpreter's lock.


@dataclass(frozen=True)
class NewSet:
    writers: Mapping[str, Writer]  # by file name
    summary: Callable[[], Mapping[str, Any]]  # the JSON of summary.json, asked for once the others are written
    inputs: Sequence[Path]  # These are kept even if they are unchanged results of an earlier run.

    @property
    def names(self) -> list[str]:
        """The summary is last, as it shows that a set is whole."""
        return [*self.writers, SUMMARY]


def stage(target: Path, new_set: NewSet) -> Staging:
    """Writes the whole set to a hidden folder, or leaves nothing."""
    return _staged(target, new_set, fill=partial(_write_set, new_set))


def _staged(target: Path, new_set: NewSet, fill: Callable[[Path], None]) -> Staging:
    """Refuses a target that holds the results of another command, since the new set would take their place."""
    recover(target)
    ours = our_files(target)
    of_other_command = [name for name in _MAIN_FILES if name in ours and name not in new_set.writers]
    if of_other_command:
        raise InputError(
            f"{target}: holds the results of another command ({min(of_other_command)}). "
            "Choose another folder with --out."
        )
    try:
        staging = make_staging(target, ours)
        fill(staging.new)
    except BaseException:
        clear_away(target)
        raise
    return staging


def deliver_copy(finished: Staging, target: Path, new_set: NewSet) -> list[str]:
    """For a set that was staged for another target, which refused it."""
    staging = _staged(target, new_set, fill=partial(_copy_set, finished, new_set))
    try:
        return put_in_place(staging, new_set)
    finally:
        staging.clean_up()


def put_in_place(staging: Staging, new_set: NewSet) -> list[str]:
    """Returns a notice for each file of the user's that had to be renamed."""
    if not staging.target.exists():
        _make_target(staging, new_set)
        return []
    return [
        f"The earlier {name} is kept as {new_name}, since it was edited, was an input, or is not ours."
        for name, new_name in _replace_earlier_set(staging, new_set).items()
    ]


def _make_target(staging: Staging, new_set: NewSet) -> None:
    """While a program holds a new file, its folder cannot be renamed, but it can be copied."""
    try:
        return rename(staging.new, staging.target)
    except OSError as error:
        if not is_refusal(error):
            raise
    staging.target.mkdir()
    try:
        _copy_set(staging, new_set, staging.target)
    except BaseException:
        remove(staging.target)
        raise


def _copy_set(finished: Staging, new_set: NewSet, folder: Path) -> None:
    for name in new_set.names:
        origin = finished.new / name
        if finished.is_midway and not origin.exists():
            origin = finished.target / name
        with origin.open("rb") as stream:
            write_and_sync(folder / name, partial(shutil.copyfileobj, stream))


def _write_set(new_set: NewSet, folder: Path) -> None:
    paths = [folder / name for name in new_set.writers]
    with ThreadPoolExecutor(_WRITING_THREADS) as pool:
        list(pool.map(write_and_sync, paths, new_set.writers.values()))  # The list raises what any writer raised.
    summary = dict(new_set.summary())
    summary["outputs"] = {name: sha256_of(folder / name) for name in new_set.writers}
    text = json.dumps(summary, indent=1, allow_nan=False) + "\n"
    write_and_sync(folder / SUMMARY, lambda out: out.write(text.encode()))


def _replace_earlier_set(staging: Staging, new_set: NewSet) -> dict[str, str]:
    """Returns the user's files that had the name of a new one, each with the name that it has now."""
    target = staging.target
    inputs_here = {path.name for path in new_set.inputs if path.resolve().parent == target}
    ours = our_files(target) - inputs_here  # Looked at anew: the user may have saved a file while we wrote.
    others = [path for path in target.iterdir() if path.name not in ours and path != staging.new]
    new_names = {name.lower() for name in new_set.names}  # Windows does not tell cases apart.
    renamed = {path.name: spare_name(path) for path in others if path.name.lower() in new_names}
    if staging.is_inside:
        move_in(staging, ours, renamed)
    else:
        swap(staging, carried={path.name: renamed.get(path.name, path.name) for path in others})
    return renamed
