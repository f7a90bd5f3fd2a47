"""Which files make a feed. Unlike other inputs they go by their names, which the standard fixes."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from io import BytesIO
from pathlib import Path, PurePath

from formats import size_limits
from formats.errors import InputError
from formats.source import Source, from_path, member_of, open_archive, require_unpackable

_CORE = frozenset(f"{name}.txt" for name in ("agency", "calendar", "calendar_dates", "routes", "stops", "trips"))
STOP_TIMES = "stop_times.txt"
_READ = _CORE | {STOP_TIMES, "directions.txt", "frequencies.txt", "route_directions.txt", "transfers.txt"}
_MIN_CORE_FILES = 2  # Without stop_times.txt, so many of the others show a feed that has lost it.
_FURTHER = re.compile(  # of the standard, and of its common extensions
    r"(areas|attributions|booking_rules|calendar_attributes|checkpoints|directions|facilities\w*|fare\w+|feed_info"
    r"|frequencies|levels|linked_datasets|location_group\w*|multi_route_trips|networks|pathways|realtime_routes"
    r"|rider_categories|route_(attributes|directions|networks|patterns)|shapes|stop_(areas|attributes|features)"
    r"|timeframes|timepoints|transfers|translations|trips_properties\w*)\.txt"
)
RIDERSHIP_FILES = ("board_alight.txt", "ridership.txt")  # of GTFS-ride
_OF_A_JOB = (
    *RIDERSHIP_FILES,
    ".toml",
    ".csv",
    ".xlsx",
    ".xls",
    ".xlsb",
    ".ods",
    ".omx",
    ".nwp",
    ".211",
    ".221",
    ".311",
)
_MAX_INNER_ARCHIVES = 50


@dataclass(frozen=True, eq=False)
class FeedFiles:
    name: str  # as messages give it
    files: dict[str, Source]  # by their names in small letters
    archives: tuple[Source, ...] = ()  # those that it is packed in, the outermost first

    @property
    def short_name(self) -> str:
        return PurePath(self.name).name.removesuffix(".zip")

    @property
    def names(self) -> set[str]:
        """Those by which the settings may choose it, in small letters."""
        return {name.lower() for name in (self.name, self.short_name, *(archive.name for archive in self.archives))}

    @property
    def read_files(self) -> list[Source]:
        return [source for name, source in self.files.items() if name in _READ]

    @property
    def is_whole(self) -> bool:
        return STOP_TIMES in self.files

    def required(self, name: str) -> Source:
        if name not in self.files:
            raise InputError(f"{self.name}: lacks {name}, which every GTFS feed has. Download or copy the feed again.")
        return self.files[name]


def is_feed_file(name: str) -> bool:
    name = name.lower()
    return name == STOP_TIMES or name in _CORE or _FURTHER.fullmatch(name) is not None


def make_a_feed(names: Iterable[str]) -> bool:
    """Of the names of the files in one folder."""
    lower = {name.lower() for name in names}
    return STOP_TIMES in lower or len(lower & _CORE) >= _MIN_CORE_FILES


def is_only_a_feed(path: Path) -> bool:
    """Of a zip, by the names of its files. One that has counts or settings too is more than that."""
    try:
        with open_archive(from_path(path)) as archive:
            names = [PurePath(name).name.lower() for name in archive.namelist() if "__MACOSX" not in name]
    except (InputError, OSError):
        return False
    return STOP_TIMES in names and not any(name.endswith(_OF_A_JOB) for name in names)


def feeds_in(archive: Source, members: list[str]) -> list[FeedFiles]:
    """One for each of its folders that holds a feed. If none does, those of the archives within it."""
    feeds = _feeds_among(members, (archive,))
    inner_names = [name for name in members if name.lower().endswith(".zip") and "__MACOSX" not in name]
    if feeds or len(inner_names) > _MAX_INNER_ARCHIVES:
        return feeds
    with suppress(InputError):  # An archive that cannot be looked into is not known to be a feed.
        _require_within_limits([archive])
        for name in inner_names:
            inner = _kept_in_memory(member_of(archive, name))
            with open_archive(inner) as opened:
                feeds += _feeds_among(opened.namelist(), (archive, inner))
    return feeds


def _feeds_among(members: list[str], archives: tuple[Source, ...]) -> list[FeedFiles]:
    by_folder: dict[str, dict[str, str]] = {}
    for member in members:
        folder, _, name = member.replace("\\", "/").rpartition("/")
        if "__MACOSX" not in folder:
            by_folder.setdefault(folder, {})[name.lower()] = member
    feeds = []
    for folder, named in by_folder.items():
        if make_a_feed(named):
            files = {name: member_of(archives[-1], member) for name, member in named.items() if name.endswith(".txt")}
            feeds.append(FeedFiles(f"{archives[-1].name}/{folder}".rstrip("/"), files, archives))
    return [replace(feeds[0], name=archives[-1].name)] if len(feeds) == 1 else feeds


def _kept_in_memory(source: Source) -> Source:
    """An archive within another is opened once for each of its files."""
    data = cache(source.read)
    return replace(source, opener=lambda: BytesIO(data()))


def require_unpackable_feeds(feeds: list[FeedFiles]) -> None:
    """The limits hold for an archive together with all those within it."""
    by_outermost: dict[str, dict[str, Source]] = {}
    for feed in feeds:
        for archive in feed.archives:
            by_outermost.setdefault(feed.archives[0].name, {})[archive.name] = archive
    for archives in by_outermost.values():
        _require_within_limits(list(archives.values()))


def _require_within_limits(archives: list[Source]) -> None:
    unpacked = 0
    for source in archives:
        with open_archive(source) as archive:
            require_unpackable(source, archive, size_limits.MAX_UNPACKED_BYTES)
            unpacked += sum(member.file_size for member in archive.infolist())
    size_limits.require(archives[0].name, unpacked, size_limits.MAX_UNPACKED_BYTES, "unpacked bytes")
