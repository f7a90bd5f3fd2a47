"""Choose a matrix as the [seed] block says, in a file that the command line names or in a folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.listing import files_in
from emme_bridge.scenario.matrix_files import matrices_in, matrices_of
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.errors import InputError
from formats.matrices.candidates import MatrixCandidate, NoneChosen
from formats.matrices.model import Matrix
from formats.matrices.table_choice import Misfit, TableChoice

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def choice_of(settings: Settings) -> TableChoice:
    return TableChoice(**settings.seed.model_dump())


@contextmanager
def offering_a_block(choice: TableChoice) -> Iterator[None]:
    """Where no column of a table can be chosen, the message ends with a block to paste."""
    try:
        yield
    except NoneChosen as error:
        if not error.candidates[0].column:
            raise
        raise InputError(f"{error} {block_for_column(error.candidates, choice)}") from None


def block_for_column(candidates: list[MatrixCandidate], choice: TableChoice) -> str:
    """It chooses the first of these columns, as an example."""
    first = candidates[0]
    if len({candidate.sheet for candidate in candidates}) > 1:
        choice = replace(choice, sheet=first.sheet)
    return choice.with_columns(trips=first.column).to_paste("Or name it in a block, in place of the first. ")


def matrices_given(folder: Folder, path: Path, settings: Settings) -> list[MatrixCandidate]:
    """Of a file on the command line. The block is not forced on it if it may be meant for another."""
    try:
        return matrices_in(folder, path, choice_of(settings))
    except Misfit as misfit:
        if path.suffix.lower() in _TABLE_SUFFIXES and not _may_be_for_another(folder, path, settings):
            raise
        with suppress(InputError):
            return [_without_block(candidate, misfit, folder) for candidate in matrices_in(folder, path)]
        raise


def _may_be_for_another(folder: Folder, path: Path, settings: Settings) -> bool:
    if settings.files.matrix:
        return settings.files.matrix.partition(":")[0].lower() != path.name.lower()
    if folder.folders:
        return path.parent not in folder.folders
    return any(other.suffix.lower() in _TABLE_SUFFIXES and other.name != path.name for other in files_in(path.parent))


def _without_block(candidate: MatrixCandidate, misfit: Misfit, folder: Folder) -> MatrixCandidate:
    def load() -> Matrix:
        try:
            matrix = candidate.load()
        except InputError as error:
            raise InputError(f"{misfit}\n{error}") from None
        folder.notes.warn(f"{misfit} So it is read without that block.")
        return matrix

    return replace(candidate, load=load)


def matrices_that_fit(folder: Folder, choice: TableChoice) -> list[MatrixCandidate]:
    """Of the folder's files that have what the block names. Those known for matrices go first."""
    misfits: list[Misfit] = []

    def fitting(contents: Contents) -> list[MatrixCandidate]:
        try:
            return matrices_of(folder, contents, choice)
        except Misfit as misfit:
            misfits.append(misfit)
            return []

    def may_be_meant(contents: Contents) -> bool:
        """A table that has another role must have all three columns."""
        if not contents.source.path or not (choice.ends or choice.origins):
            return False
        return "trips" in choice.columns if contents.tables else contents.source.suffix in _TABLE_SUFFIXES

    files = folder.having(lambda contents: contents.has_matrix and fitting(contents))
    if not files:
        files = folder.having(lambda contents: not contents.has_matrix and may_be_meant(contents) and fitting(contents))
    if not files and misfits:
        raise InputError("\n".join(dict.fromkeys(map(str, misfits))))
    return [candidate for contents in files for candidate in fitting(contents)]
