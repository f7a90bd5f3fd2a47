"""The files of a scenario, and the role that each one plays."""

import fnmatch
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from emme_bridge.scenario.copies import given_file
from emme_bridge.scenario.listing import feed_folders_in, files_in, is_job, loose_feed_in
from emme_bridge.scenario.newly_read import claims_role, established, warn_of_newly_read, without_rivals
from emme_bridge.scenario.settings.layers import FILE_NAME
from emme_bridge.scenario.settings.model import FileSettings
from emme_bridge.scenario.unused_files import refuse_stand_in, warn_of_unused
from formats.catalogue import Contents, look_into
from formats.errors import InputError, Notes, listed, shown, suggestion
from formats.gtfs.files import FeedFiles, is_feed_file, make_a_feed
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.model import Matrix
from formats.source import Source, from_path
from formats.tables.finder import FoundTable
from formats.tables.roles import as_role

# Where no table has the role on the left, one that has the role on the right may have its columns too.
_FALLBACK_ROLE = {"segments": "counts", "nodes": "lookup"}
_MAX_HINTS = 4


def _matches(name: str, patterns: list[str]) -> bool:
    name = name.lower()
    return any(name == pattern or fnmatch.fnmatchcase(name, pattern) for pattern in map(str.lower, patterns))


class Folder:
    """Several folders may stand one over another. Each role is filled from the first that can fill it."""

    def __init__(self, path: Path, folders: Sequence[Path], settings: FileSettings, notes: Notes) -> None:
        self.path = path  # the scenario's own folder
        self.folders = list(folders)  # all that are read, the topmost first
        self.settings = settings
        self.notes = notes
        self.roles: dict[str, list[str]] = {}  # by the name of a source
        self.used: dict[str, Source] = {}  # files on disk, packages whole
        self._paths_by_folder = [files_in(folder) for folder in folders]
        self._paths = [path for paths in self._paths_by_folder for path in paths]
        self._contents: dict[Path, list[Contents]] = {}
        self.counts_tables: set[str] = set()  # the names of those that were read, and of files that have a block
        self.zone_numbers: dict[str, int] = {}  # by the ids of a feed's zones, once it has been read
        # A feed's loose files, which must not pass for other tables.
        self._aside = {
            path
            for paths in self._paths_by_folder
            for path in loose_feed_in(paths)
            if not _matches(path.name, settings.include)
        }
        self._named: set[Path] = set()  # by a setting or a flag
        self._on_disk: dict[str, Source] = {}  # by name
        self._holder: dict[str, str] = {}  # by the name of a source, that of the file that holds it
        self._candidates: dict[str, list[MatrixCandidate]] = {}  # by the name of a table, or else of a source

    # Files, and what they hold

    def source(self, path: Path, name: str | None = None) -> Source:
        """The one source of a file. Where another file has its name already, its folder's name goes in front."""
        for source in self._on_disk.values():
            if source.path == path:
                return source
        name = name or path.name
        for parent in path.absolute().parents:
            if name in self._on_disk:
                name = f"{parent.name}/{name}"
        source = from_path(path, name, encoding=self.settings.encoding, decimal=self.settings.decimal, notes=self.notes)
        return self._on_disk.setdefault(name, replace(source, zone_numbers=self.zone_numbers))

    def open(self, path: Path) -> list[Contents]:
        """What a file holds that the user has named: one entry, or one for each file of a network package."""
        for contents in self._look_into(path):
            if contents.unread and contents.unread.refusal:
                raise InputError(contents.unread.refusal)
        return self._look_into(path)

    def _look_into(self, path: Path) -> list[Contents]:
        if path not in self._contents:
            source = self.source(path)
            self._contents[path] = [self._as_included(contents) for contents in look_into(source)]
            for contents in self._contents[path]:
                self._holder[contents.source.name] = source.name
        return self._contents[path]

    def _as_included(self, contents: Contents) -> Contents:
        if not _matches(contents.source.name, self.settings.include):
            return contents
        return replace(contents, tables=[replace(table, newly_read=False) for table in contents.tables])

    def having(self, test: Callable[[Contents], object]) -> list[Contents]:
        """The files that pass the test, from the topmost folder that has any.

        Newly read tables are tried only where nothing else passes, or where they claim a shared file's role.
        """
        above: list[Contents] = []
        for paths in self._paths_by_folder:
            files = self._contents_of(paths)
            if found := list(filter(test, map(established, files))):
                return [file for file in above if claims_role(file, found) and test(file)] or found
            above += files
        for paths in self._paths_by_folder:
            if found := list(filter(test, self._contents_of(paths))):
                return found
        return []

    def everything(self) -> list[Contents]:
        """The files of all the folders, but for those that the settings ignore, and tables that give way to others."""
        return without_rivals(self.files())

    def files(self) -> list[Contents]:
        """As `everything`, with the tables that give way too."""
        return self._contents_of(self._paths)

    def _contents_of(self, paths: list[Path]) -> list[Contents]:
        found: list[Contents] = []
        for path in paths:
            if not self._is_ignored(path.name) and path not in self._aside:
                found += [each for each in self._look_into(path) if not self._is_ignored(each.source.name)]
        return found

    def _is_ignored(self, name: str) -> bool:
        return _matches(name, self.settings.ignore)

    def has_file(self, name: str) -> bool:
        return any(path.name == name for path in self._paths)

    def named(self, name: str, setting: str) -> Path:
        """A file that the settings name. Others may write those, so they cannot reach outside the folder."""
        exact = [path for path in self._paths if path.name == name]
        in_any_case = [path for path in self._paths if path.name.lower() == name.lower()]
        if found := exact or in_any_case:
            self._named.add(found[0])
            return found[0]
        known = [path.name for path in self._paths]
        hint = suggestion(name, known) or " Settings name files in the folder, with no path."
        raise InputError(f"{FILE_NAME}: {setting} names {shown(name)}, which is not in the folder.{hint}")

    def given(self, path: str | Path, flag: str) -> Path:
        """A file from the command line: as typed, or else in the folder or its last results."""
        file = given_file(path, self.folders, flag, self.notes)
        if file is None:
            raise InputError(f"{flag} {path}: there is no such file, here or in {self.path}. Check its name.")
        same = [known for known in self._paths if known.samefile(file)]
        self._named.update(same)
        return same[0] if same else file

    # EMME's batch files

    def batch(self, role: str) -> list[Source]:
        """The EMME files of a role, in the order in which they act. They are marked as used."""
        names = self.settings.named_for(role)
        found = self._named_batch(role, names) if names else self._recognised_batch(role)
        for contents in found:
            self.use(contents.source, role)
        return [contents.source for contents in found]

    def _named_batch(self, role: str, names: list[str]) -> list[Contents]:
        found: list[Contents] = []
        for name in names:
            path = self.named(name, f"[files] {role}")
            found += [contents for contents in self.open(path) if role in contents.batch_roles]
        if len(found) < len(names):
            raise InputError(f"{FILE_NAME}: [files] {role} names {listed(names)}, but not each holds EMME {role}.")
        return found

    def _recognised_batch(self, role: str) -> list[Contents]:
        found = self.having(lambda contents: role in contents.batch_roles)
        if role == "network" and len(found) == 2:  # The nodes and the links may have a file each.
            only_nodes = [contents for contents in found if "links" not in contents.sections]
            only_links = [contents for contents in found if "nodes" not in contents.sections]
            if only_nodes and only_links:
                return only_nodes + only_links
        if len(found) > 1 and role != "groups":
            names = [contents.source.name for contents in found]
            raise InputError(
                f"{listed(names)}: each holds EMME {role}. Choose in {FILE_NAME} with "
                f'[files] {role} = "{self._name_on_disk(names[0])}", or list several to apply them in order.'
            )
        return found

    # GTFS feeds

    def feeds(self) -> list[FeedFiles]:
        """Those of the topmost folder that has any; or else those that [files] feeds names."""
        wanted = [name.lower() for name in self.settings.feeds]
        by_folder = [self._feeds_among(*each) for each in zip(self.folders, self._paths_by_folder, strict=True)]
        if not wanted:
            return next(filter(None, by_folder), [])
        feeds = [feed for own in by_folder for feed in own]
        for name in self.settings.feeds:
            if not any(name.lower() in feed.names for feed in feeds):
                held = f"Its feeds are {listed(feed.name for feed in feeds)}." if feeds else "Add it there."
                raise InputError(f"{FILE_NAME}: [files] feeds names {shown(name)}, which the folder lacks. {held}")
        return [feed for feed in feeds if not feed.names.isdisjoint(wanted)]

    def _feeds_among(self, folder: Path, paths: list[Path]) -> list[FeedFiles]:
        """Zipped, loose, and in the folders just below the scenario's own. Those below an inbox are other jobs."""
        archives = [path for path in paths if not is_feed_file(path.name) and (folder == self.path or not is_job(path))]
        feeds = [feed for contents in self._contents_of(archives) for feed in contents.feeds]
        groups = {"": paths}
        if folder == self.path:
            groups |= {f"{below.name}/": files_in(below) for below in feed_folders_in(folder)}
        for prefix, own in groups.items():
            own = [path for path in own if is_feed_file(path.name) and not self._is_ignored(path.name)]
            if make_a_feed(path.name for path in own) and not self._is_ignored(prefix.rstrip("/")):
                files = {path.name.lower(): self.source(path, prefix + path.name) for path in own}
                feeds.append(FeedFiles(prefix.rstrip("/") or folder.absolute().name, files))
        # A table by trip may have trips.txt and stops.txt beside it.
        return [feed for feed in feeds if feed.is_whole] or feeds

    def take_feeds(self) -> list[FeedFiles]:
        """As `feeds`, of which there must be one. They are marked as used."""
        feeds = self.feeds()
        if not feeds:
            raise InputError(f"{self.path}: lacks a GTFS feed.{self.hints()} Add its zip, or its .txt files.")
        for feed in feeds:
            for source in feed.archives[:1] or feed.read_files:
                self.use(source, "feed")
        return feeds

    def feed_files(self, name: str) -> list[Source]:
        """Such as trips.txt, of each feed that has it, whether or not that is the network."""
        return [feed.files[name] for feed in self.feeds() if name in feed.files]

    def take_back(self, source: Source) -> None:
        """A loose file of a feed may play another role after all."""
        self._aside = {path for path in self._aside if path != source.path}

    # Tables

    def tables(self, role: str, *, is_filled: bool = False) -> list[FoundTable]:
        """All the tables of a role. The caller marks those that it uses.

        If the role `is_filled` by something that is no table, the newly read ones give way to that.
        """
        files = self.having(lambda contents: any(table.role == role for table in contents.tables))
        found = [table for contents in files for table in contents.tables if table.role == role]
        if is_filled:
            found = [table for table in found if not table.newly_read]
        if role not in _FALLBACK_ROLE or not all(table.newly_read for table in found):
            return found
        others = []
        for table in self.tables(_FALLBACK_ROLE[role]):
            if header := as_role(table.header.cells, role):
                others.append(replace(table, header=header))
        return [table for table in others if not table.newly_read] or found or others

    def table(self, role: str, *, is_filled: bool = False) -> FoundTable | None:
        """The table of a role that only one may play. It is marked as used."""
        found = self.tables(role, is_filled=is_filled)
        if not found:
            return None
        if len(found) > 1:
            raise InputError(
                f"{listed(table.name for table in found)}: each is a {role} table. Keep one, "
                f'or leave the others out in {FILE_NAME} with [files] ignore = ["{found[-1].source.name}"].'
            )
        self.use(found[0].source, role)
        return found[0]

    # Matrices

    def matrices(self, contents: Sequence[Contents]) -> list[MatrixCandidate]:
        """The matrices in these files. Each is listed once, whichever of its file's other tables have given way."""
        candidates = []
        for file in filter(lambda file: file.has_matrix, contents):
            parts = {table.name: replace(file, tables=[table]) for table in file.tables} or {file.source.name: file}
            for name, part in parts.items():
                if name not in self._candidates:
                    self._candidates[name] = part.matrices(self.notes)
                candidates += self._candidates[name]
        return candidates

    def recognise(self, table: FoundTable) -> None:
        """From now on the table has this role, and not the one that its header suggested, such as counts."""
        for files in self._contents.values():
            for k, file in enumerate(files):
                if file.source.name == table.source.name:
                    others = [other for other in file.tables if other.sheet != table.sheet]
                    unknown = {title: why for title, why in file.unknown_sheets.items() if title != table.sheet}
                    ridership = {sheet: each for sheet, each in file.ridership.items() if sheet != table.sheet}
                    files[k] = replace(
                        file, tables=[*others, table], unknown_sheets=unknown, ridership=ridership, unread=None
                    )

    def load(self, candidate: MatrixCandidate, role: str) -> Matrix:
        """Read a matrix, and mark its file as used."""
        self.use_matrix(candidate, role)
        return candidate.load()

    # What was used, and what was not

    def use(self, source: Source, role: str) -> None:
        """Record that a file plays a role."""
        roles = self.roles.setdefault(source.name, [])
        if role not in roles:
            roles.append(role)
        name = self._name_on_disk(source.name)
        self.used[name] = self._on_disk.get(name, source)
        refuse_stand_in(self.used[name], role, self._unused_above(self.used[name]), shared=True)

    def _unused_above(self, source: Source) -> list[Contents]:
        """The files without a role in the folders that stand over this file's. A lookup may be a misread table."""
        above: list[Path] = []
        for paths in self._paths_by_folder:
            if source.path in paths:
                files = self._contents_of(above)
                return [file for file in files if self.roles.get(file.source.name, []) in ([], ["lookup"])]
            above += paths
        return []

    def use_as_lookup(self, table: FoundTable) -> None:
        """For a matrix's zones. Any other role that it has stays."""
        self.use(table.source, "lookup")
        if all(table.name != other.name for file in self.everything() for other in file.tables):
            self.recognise(table)

    def use_matrix(self, candidate: MatrixCandidate, role: str) -> None:
        self.use(self._on_disk[self._name_on_disk(candidate.file)], role)

    def _name_on_disk(self, name: str) -> str:
        return self._holder.get(name, name)

    @property
    def used_paths(self) -> list[Path]:
        return [source.path.resolve() for source in self.used.values() if source.path]

    def hints(self) -> str:
        """For a message that something is lacking: the files that may have been meant for it."""
        hints = [f" {file.source.name} is not used: {file.unread.why}." for file in self.everything() if file.unread]
        return "".join(hints[:_MAX_HINTS])

    def unused(self) -> list[str]:
        """The names of the files that play no role. Warns of those that look as if they should."""
        files = self.files()
        warn_of_unused(files, self.roles, self.notes)
        warn_of_newly_read(files, self.roles, self.notes, named=self._named, counts_tables=self.counts_tables)
        used = {source.path for source in self.used.values()}
        if any("feed" in played for played in self.roles.values()):
            used |= self._aside  # Nobody expects shapes.txt to be read.
        return [path.name for path in self._paths if path not in used]
