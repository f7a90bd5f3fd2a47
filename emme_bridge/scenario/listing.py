"""Which files of a folder count as its contents, and which of its folders hold results."""

import re
from contextlib import suppress
from pathlib import Path

from formats.errors import InputError
from formats.gtfs.files import STOP_TIMES, is_feed_file, is_only_a_feed, make_a_feed

FAILURE_NOTE = "FAILED.txt"

_RESULTS = re.compile(r"adjusted(-\d+)?", re.I)  # A run goes to adjusted-2 while Excel holds adjusted.
_SKIPPED_PREFIXES = (".", "~$")  # hidden files, and Excel's lock files
_SKIPPED_NAMES = (FAILURE_NOTE.lower(), "thumbs.db", "desktop.ini")  # what the drop folder and Windows leave


def files_in(folder: Path) -> list[Path]:
    """The files that the user put in a folder, sorted by name."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        if folder.is_file():
            cause = "is a file. Give the folder that holds it"
        else:
            cause = f"cannot be opened ({error.strerror})"
        raise InputError(f"{folder}: {cause}. A scenario is a folder of exports, a matrix and counts.") from None
    return [path for path in paths if not _is_skipped(path.name)]


def loose_feed_in(paths: list[Path]) -> list[Path]:
    """Those of a folder's files that are a GTFS feed's, if it has a whole one."""
    own = [path for path in paths if is_feed_file(path.name)]
    return own if any(path.name.lower() == STOP_TIMES for path in own) else []


def feed_folders_in(folder: Path) -> list[Path]:
    """The folders just below this one into which a GTFS feed was unpacked."""
    found = []
    for below in sorted(folder.glob("*")):
        with suppress(OSError):  # A file, or a folder that we may not read.
            if not _is_skipped(below.name) and make_a_feed(path.name for path in below.iterdir()):
                found.append(below)
    return found


def is_job(path: Path) -> bool:
    """Of a file in the drop folder: a zip is a job, unless it is just a feed for the jobs to share."""
    return path.suffix.lower() == ".zip" and not is_only_a_feed(path)


def results_in(folder: Path) -> list[Path]:
    """The folders that `adjust` writes unless it is told another."""
    return sorted(path for path in folder.glob("*") if is_results(path))


def is_results(folder: Path) -> bool:
    return _RESULTS.fullmatch(folder.name) is not None


def _is_skipped(name: str) -> bool:
    return name.startswith(_SKIPPED_PREFIXES) or name.lower() in _SKIPPED_NAMES
