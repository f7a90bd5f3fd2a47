"""A zipped job. Only plain file names are taken from it, so it cannot write anywhere else."""

import errno
import re
import shutil
import stat
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from emme_bridge.drop.named_files import specifications_named
from emme_bridge.scenario.specifications.find import steps_of
from emme_bridge.support.failure import MachineError, cause_of, remedy_for
from formats import size_limits
from formats.errors import InputError, shown
from formats.gtfs.files import is_feed_file
from formats.source import ARCHIVE_FAULTS, from_path, open_archive, require_unpackable

_NO_INPUT = re.compile(r"\..*|read.?me.*|.*\.(md|pdf|docx?)|thumbs\.db", re.I)
# What Windows does not allow in a file's name, or takes for a device.
_FORBIDDEN = re.compile(r'[\x00-\x1f:<>"|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)
_OF_DAMAGE = (None, errno.EINVAL)  # the numbers of an OSError from bad bzip2 data, and from an offset before the start


def unpack(path: Path, folder: Path) -> None:
    """The files at the top of the zip, or in the one folder that wraps them, and any specifications and feeds below."""
    source = from_path(path)
    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.MAX_UNPACKED_BYTES)
        members = _inputs_in(archive, path.name)
        depth = min(map(len, members), default=0)
        topmost = {parts: member for parts, member in members.items() if len(parts) == depth}
        parents = {parts[:-1] for parts in topmost}
        if len(parents) != 1:
            raise InputError(f"{path.name}: must hold one job's files, loose or in one folder. Zip each job by itself.")
        for parts, member in topmost.items():
            _unpack_member(archive, member, folder / parts[-1], path.name)

        (top,) = parents
        named = {"/".join([*top, *steps_of(name)]).lower() for name in specifications_named(folder, path.parent)}
        for parts, member in members.items():
            is_of_a_feed = len(parts) == depth + 1 and parts[: len(top)] == top and is_feed_file(parts[-1])
            if is_of_a_feed or (len(parts) > depth and "/".join(parts).lower() in named):
                _unpack_member(archive, member, folder.joinpath(*parts[len(top) :]), path.name)


def _unpack_member(archive: ZipFile, member: ZipInfo, path: Path, name: str) -> None:
    place = f"{name}: {shown(member.filename)}"
    if path.exists():
        raise InputError(f"{place} differs from another file only in letter case. Rename one, and zip them again.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as packed, path.open("xb") as out:
            shutil.copyfileobj(packed, out)
    except (*ARCHIVE_FAULTS, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _OF_DAMAGE:
            raise MachineError(
                f"{place} cannot be unpacked to the temporary folder ({cause_of(error)}). {remedy_for(error)}."
            ) from None
        raise InputError(f"{place} cannot be unpacked ({error}). Zip it again, with no password.") from None


def _inputs_in(archive: ZipFile, name: str) -> dict[tuple[str, ...], ZipInfo]:
    """The members that may be inputs, by the parts of their paths. Refuses the zip if any member is unsafe."""
    members = {}
    for member in archive.infolist():
        parts = tuple(part for part in re.split(r"[/\\]", member.filename) if part != ".")
        is_folder = member.filename.endswith(("/", "\\"))
        if is_folder and ".." not in parts:
            continue
        if not _is_plain_file(member, parts):
            raise InputError(
                f"{name}: its member {shown(member.filename)} is not a plain file inside the job. "
                "Zip the job's own files again."
            )
        if "__MACOSX" not in parts and not _NO_INPUT.fullmatch(parts[-1]):
            members[parts] = member
    return members


def _is_plain_file(member: ZipInfo, parts: tuple[str, ...]) -> bool:
    stays_inside = bool(parts) and parts[0] != "" and ".." not in parts
    if not stays_inside or _FORBIDDEN.search(member.filename) or _DEVICE.fullmatch(parts[-1]):
        return False
    unix_mode = member.external_attr >> 16
    return not stat.S_ISLNK(unix_mode)
