"""The files of a scenario, and the role that each one plays."""

import fnmatch
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from emme_bridge.scenario.listing import files_in
from emme_bridge.scenario.settings.layers import FILE_NAME
from emme_bridge.scenario.settings.model import FileSettings
from formats.catalogue import Contents, look_into
from formats.errors import InputError, Notes, listed, shown, suggestion
from formats.matrices import tabular
from formats.matrices.matrix import Matrix, MatrixCandidate, choose
from formats.source import Source, from_path
from formats.tables.headers import FoundTable
from formats.tables.roles import as_role

_ALSO = {"segments": "counts", "nodes": "lookup"}  # A table of the second role may play the first too.


def settings_path(folder: Path, notes: Notes) -> Path | None:
    paths = files_in(folder)
    exact = [path for path in paths if path.name.lower() == FILE_NAME]
    near = [p for p in paths if p.name.lower().replace("_", "-") in (FILE_NAME, FILE_NAME + ".txt")]
    chosen = next(iter(exact + near), None)
    for path in paths:
        if path.suffix.lower() == ".toml" and path != chosen:
            notes.warn(f"{path.name}: is not read. Settings are read from a file named {FILE_NAME}.")
    return chosen


class Folder:
    """Several folders may stand one over another. Each role is filled from the first that can fill it."""

    def __init__(self, path: Path, folders: Sequence[Path], files: FileSettings, notes: Notes) -> None:
        self.path, self.folders, self.files, self.notes = path, list(folders), files, notes
        self.roles: dict[str, list[str]] = {}  # by the name of a source
        self.used: dict[str, Source] = {}  # files on disk, packages whole
        self.paths = [files_in(folder) for folder in folders]
        self._contents: dict[Path, list[Contents]] = {}
        self._on_disk: dict[str, Source] = {}
        self._candidates: dict[str, list[MatrixCandidate]] = {}

    def source(self, path: Path) -> Source:
        known = next((s for s in self._on_disk.values() if s.path == path), None)
        name = path.name if path.name not in self._on_disk else f"{path.parent.name}/{path.name}"
        source = known or from_path(path, name, self.files.encoding, self.files.decimal)
        return self._on_disk.setdefault(source.name, source)

    def open(self, path: Path) -> list[Contents]:
        if path not in self._contents:
            self._contents[path] = look_into(self.source(path))
        return self._contents[path]

    def _layer(self, paths: list[Path]) -> list[Contents]:
        def ignored(name: str) -> bool:
            patterns = [pattern.lower() for pattern in self.files.ignore]
            return any(name.lower() == p or fnmatch.fnmatchcase(name.lower(), p) for p in patterns)

        return [c for path in paths if not ignored(path.name) for c in self.open(path) if not ignored(c.source.name)]

    def having(self, test: Callable[[Contents], object]) -> list[Contents]:
        return next((found for paths in self.paths if (found := [c for c in self._layer(paths) if test(c)])), [])

    def everything(self) -> list[Contents]:
        return [contents for paths in self.paths for contents in self._layer(paths)]

    def use(self, source: Source, role: str) -> None:
        if role not in self.roles.setdefault(source.name, []):
            self.roles[source.name].append(role)
        whole = source.name if source.name in self._on_disk else source.name.split("/")[0]
        self.used[whole] = self._on_disk.get(whole, source)

    def named(self, name: str, setting: str) -> Path:
        """A file that the settings name. Others may write those, so they cannot reach outside the folder."""
        paths = [path for paths in self.paths for path in paths]
        found = [p for p in paths if p.name == name] or [p for p in paths if p.name.lower() == name.lower()]
        if not found:
            hint = (
                suggestion(name, (path.name for path in paths)) or " Settings name files in the folder, with no path."
            )
            raise InputError(f"{FILE_NAME}: {setting} names {shown(name)}, which is not in the folder.{hint}")
        return found[0]

    def given(self, path: str | Path, flag: str) -> Path:
        """A file from the command line: as typed, or else in the folder or its last results."""
        for base in (Path(), *self.folders, *(folder / "adjusted" for folder in self.folders)):
            if (base / path).is_file():
                same = [p for paths in self.paths for p in paths if p.samefile(base / path)]
                return same[0] if same else base / path
        raise InputError(f"{flag} {path}: there is no such file, here or in {self.path}. Check its name.")

    def batch(self, role: str) -> list[Source]:
        """The EMME files of a role, in the order in which they act."""
        names = getattr(self.files, role, [])
        if names:
            found = [c for name in names for c in self.open(self.named(name, f"[files] {role}")) if role in c.batch]
            if len(found) < len(names):
                raise InputError(f"{FILE_NAME}: [files] {role} names {listed(names)}, but not each holds EMME {role}.")
        else:
            found = self.having(lambda c: role in c.batch)
            halves = [c.sections & {"nodes", "links"} for c in found]
            if role == "network" and sorted(map(sorted, halves)) == [["links"], ["nodes"]]:
                found.sort(key=lambda c: "links" in c.sections)
            elif len(found) > 1 and role != "groups":
                raise InputError(
                    f"{listed(c.source.name for c in found)}: each holds EMME {role}. Choose in {FILE_NAME} with "
                    f'[files] {role} = "{found[0].source.name.split("/")[0]}", or list several to apply them in order.'
                )
        for contents in found:
            self.use(contents.source, role)
        return [contents.source for contents in found]

    def tables(self, role: str) -> list[FoundTable]:
        found = self.having(lambda c: any(table.role == role for table in c.tables))
        if not found and (first := _ALSO.get(role)):
            return [replace(t, header=header) for t in self.tables(first) if (header := as_role(t.header.cells, role))]
        return [table for contents in found for table in contents.tables if table.role == role]

    def table(self, role: str) -> FoundTable | None:
        found = self.tables(role)
        if len(found) > 1:
            raise InputError(
                f"{listed(table.name for table in found)}: each is a {role} table. Keep one, "
                f'or leave the others out in {FILE_NAME} with [files] ignore = ["{found[-1].source.name}"].'
            )
        for table in found:
            self.use(table.source, role)
        return found[0] if found else None

    def matrices(self, contents: Sequence[Contents]) -> list[MatrixCandidate]:
        for each in contents:
            if each.source.name not in self._candidates:
                self._candidates[each.source.name] = each.matrices(self.notes)
        return [candidate for each in contents for candidate in self._candidates[each.source.name]]

    def matrices_in(self, path: Path) -> list[MatrixCandidate]:
        """Of a file that is said to be a matrix."""
        candidates = self.matrices(self.open(path))
        if not candidates and (bare := tabular.headerless(self.source(path))):
            candidates = tabular.list_matrices(bare, self.notes)
        if not candidates:
            raise InputError(
                f"{path.name}: holds no matrix. Give an EMME .311, .mtx or .emx file, an OMX file, a square table, "
                "or a table with the columns origin, destination and trips."
            )
        return candidates

    def matrix_named(self, reference: str, setting: str, kind: str = "mf", name: str | None = None) -> MatrixCandidate:
        """The matrix that a setting gives as a file, as file:name, or by its name or number alone."""
        file, colon, inner = reference.partition(":")
        if colon or "." in file or any(path.name == file for paths in self.paths for path in paths):
            candidates = self.matrices_in(self.named(file, setting))
            return choose(candidates, inner or name, f'{setting} = "{file}:NAME"', kind)
        if not (candidates := self.matrices([c for c in self.everything() if c.has_matrix])):
            raise InputError(f"{FILE_NAME}: {setting} names {shown(reference)}, but the folder holds no matrix.")
        return choose(candidates, reference, setting, kind)

    def load(self, candidate: MatrixCandidate, role: str) -> Matrix:
        self.use(self._on_disk.get(candidate.file) or self._on_disk[candidate.file.split("/")[0]], role)
        return candidate.load()

    @property
    def used_paths(self) -> list[Path]:
        return [source.path.resolve() for source in self.used.values() if source.path]

    def hints(self) -> str:
        """For a message that something is lacking: the files that may have been meant for it."""
        return "".join([f" {c.source.name} is not used: {c.remark}." for c in self.everything() if c.remark][:4])

    def unused(self) -> list[str]:
        """The names of the files that play no role. Warns of those that look as if they should."""
        for contents in self.everything():
            if contents.remark and contents.source.name not in self.roles:
                self.notes.warn(f"{contents.source.name}: is not used ({contents.remark}).")
            if contents.skipped:
                sheets = listed(map(shown, contents.skipped))
                self.notes.warn(
                    f"{contents.source.name}: these sheets have no header that is known, and are not read: {sheets}."
                )
            loads = any("volume" in t.header.columns for t in contents.tables) and contents.source.path
            if loads and contents.source.name not in self.roles and any("counts" in r for r in self.roles.values()):
                self.notes.warn(
                    f"{contents.source.name}: has volumes, and is not used. If they are counts, name the column count. "
                    "If they are your own assignment's loads, pass it with --volumes."
                )
        used = {source.path for source in self.used.values()}
        return [path.name for paths in self.paths for path in paths if path not in used]
