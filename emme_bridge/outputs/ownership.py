"""Which files of a results folder are ours to replace, and what becomes of one that is not.

summary.json lists the hash of each file that we wrote. A file that is not listed, or was edited since, is the user's.
"""

import hashlib
import json
import time
from pathlib import Path

SUMMARY = "summary.json"


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def listed_hashes(summary: Path) -> dict[str, str]:
    """By file name, the hashes that a summary lists."""
    hashes: dict[str, str] = json.loads(summary.read_bytes())["outputs"]
    return hashes


def our_files(folder: Path, summary: Path | None = None) -> set[str]:
    """The names of the files of an earlier run that nobody has changed. The summary is the folder's, unless given."""
    try:
        hashes = listed_hashes(summary or folder / SUMMARY)
        ours = {SUMMARY}
        for path in folder.iterdir():
            if path.name in hashes and path.is_file() and sha256_of(path) == hashes[path.name]:
                ours.add(path.name)
        return ours
    except (FileNotFoundError, IsADirectoryError, ValueError, KeyError, TypeError):
        return set()  # There is no summary, or it is not one of ours.


def spare_name(path: Path) -> str:
    """A free name for a file of the user's that is in our way, such as review-kept-20240131-174500.xlsx."""
    modified = time.strftime("%Y%m%d-%H%M%S", time.localtime(path.lstat().st_mtime))
    stem = f"{path.stem}-kept-{modified}"
    name = f"{stem}{path.suffix}"
    number = 1
    while path.with_name(name).exists():
        number += 1
        name = f"{stem}-{number}{path.suffix}"
    return name
