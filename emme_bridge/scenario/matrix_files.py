"""The matrices in a file that a flag or a setting names, so that less must show what it holds."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.newly_read import established
from emme_bridge.scenario.settings.layers import FILE_NAME
from formats.catalogue import Contents
from formats.errors import InputError, shown
from formats.matrices import tabular
from formats.matrices.candidates import MatrixCandidate, choose
from formats.matrices.model import Matrix
from formats.matrices.table_choice import NO_CHOICE, Misfit, TableChoice, how_to_name_columns, tables_as_said
from formats.tables.finder import FoundTable
from formats.tables.header import MATRIX_ROLES


def matrices_in(folder: Folder, path: Path, choice: TableChoice = NO_CHOICE) -> list[MatrixCandidate]:
    """The matrices in a file that is said to hold one, so that even a table with no header will do."""
    files = folder.open(path)
    if len(files) == 1:
        candidates = matrices_of(folder, files[0], choice)
    else:
        candidates = [each for file in files if file.has_matrix for each in matrices_of(folder, file, choice)]
    if not candidates and (table := tabular.headerless(folder.source(path))):
        candidates = tabular.list_matrices(table, folder.notes, choice)
    if not candidates:
        raise InputError(
            f"{path.name}: holds no matrix. Give an EMME .311, .mtx or .emx file, an OMX file, a square table, "
            "or a table with the columns origin, destination and trips."
            + how_to_name_columns(folder.source(path), choice)
        )
    return candidates


def matrices_of(folder: Folder, file: Contents, choice: TableChoice) -> list[MatrixCandidate]:
    """As a [seed] block describes them, in a file that is said to hold some. Raises Misfit."""
    if file.binary or file.sections:
        if choice and file.has_matrix:
            raise Misfit(f"{file.source.name}: is not a table, and [seed] is only for a matrix in a table.")
        return folder.matrices([file])
    recognised = [table for table in file.tables if table.role in MATRIX_ROLES]
    if recognised and not choice:
        older = folder.matrices([established(file)])  # Beside those, a newly read sheet is taken only by its name.
        return [
            each if each in older or not older else replace(each, by_name_only=True) for each in folder.matrices([file])
        ]
    candidates, misfits = [], []
    for table in tables_as_said(file.source, recognised, choice):
        try:
            listed = tabular.list_matrices(table, folder.notes, choice)
        except Misfit as misfit:  # Another sheet may fit.
            misfits.append(misfit)
        else:
            candidates += [replace(each, load=partial(_load_as_matrix, folder, each, table)) for each in listed]
    if misfits and not candidates:
        raise misfits[0]
    return candidates


def _load_as_matrix(folder: Folder, candidate: MatrixCandidate, table: FoundTable) -> Matrix:
    folder.recognise(table)
    return candidate.load()


def matrix_named(
    folder: Folder,
    reference: str,
    setting: str,
    kind: str = "mf",
    name: str | None = None,
    choice: TableChoice = NO_CHOICE,
) -> MatrixCandidate:
    """The matrix that a setting gives as a file, as file:name, or by its name or number alone."""
    file, _, name_in_file = reference.partition(":")
    names_a_file = ":" in reference or "." in file or folder.has_file(file)
    if names_a_file:
        candidates = matrices_in(folder, folder.named(file, setting), choice)
        return choose(candidates, name_in_file or name, f'{setting} = "{file}:NAME"', kind)
    files = [contents for contents in folder.everything() if contents.has_matrix]
    if not files:
        raise InputError(f"{FILE_NAME}: {setting} names {shown(reference)}, but the folder holds no matrix.")
    candidate = choose(folder.matrices(files), reference, setting, kind)
    if choice:
        holder = next(contents for contents in files if contents.source.name == candidate.file)
        return choose(matrices_of(folder, holder, choice), reference, setting, kind)
    return candidate
