"""A zipped job. Only plain file names are taken from it, so it cannot write anywhere else."""

import re
import shutil
import stat
from pathlib import Path

from formats import size_limits
from formats.errors import InputError, shown
from formats.source import ARCHIVE_FAULTS, from_path, open_archive, require_unpackable

_NO_INPUT = re.compile(r"\..*|read.?me.*|.*\.(md|pdf|docx?)|thumbs\.db", re.I)
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def unpack(path: Path, folder: Path) -> None:
    """The files at the top of the zip, or in the one folder that wraps them."""
    source = from_path(path)
    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.UNPACKED_BYTES)
        members = {}
        for item in archive.infolist():
            parts = tuple(part for part in re.split(r"[/\\]", item.filename) if part != ".")
            unsafe = not parts or ".." in parts or not parts[0] or re.search(r'[\x00-\x1f:<>"|?*]', item.filename)
            if item.filename.endswith(("/", "\\")) and ".." not in parts:
                continue
            if unsafe or stat.S_ISLNK(item.external_attr >> 16) or _DEVICE.fullmatch(parts[-1]):
                raise InputError(
                    f"{path.name}: its member {shown(item.filename)} is not a plain file inside the job. "
                    "Zip the job's own files again."
                )
            if "__MACOSX" not in parts and not _NO_INPUT.fullmatch(parts[-1]):
                members[parts] = item
        top = min(map(len, members), default=0)
        if len({parts[:-1] for parts in members if len(parts) == top}) != 1:
            raise InputError(f"{path.name}: must hold one job's files, loose or in one folder. Zip each job by itself.")
        for parts, item in members.items():
            if len(parts) == top:
                try:
                    with archive.open(item) as packed, (folder / parts[-1]).open("xb") as out:
                        shutil.copyfileobj(packed, out)
                except ARCHIVE_FAULTS as error:
                    raise InputError(
                        f"{path.name}: {shown(item.filename)} cannot be unpacked ({error}). "
                        "Zip it again, with no password."
                    ) from None
