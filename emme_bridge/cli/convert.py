"""The command `convert`, and the reading and writing of a matrix that stands alone."""

from pathlib import Path

import numpy as np

from emme_bridge.cli.terminal import say, say_warnings
from emme_bridge.outputs.matrices import form_of, matrix_number, matrix_writer
from emme_bridge.outputs.publish import write_file
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.settings.model import FileSettings
from formats.emme.groups import read_groups
from formats.emme.network import read_base_network
from formats.errors import InputError, Notes, counted
from formats.matrices.matrix import Array, Cells, Matrix, cells_of, choose


def alone(path: Path, notes: Notes) -> Folder:
    """A folder that holds nothing but what is opened by name."""
    return Folder(path.parent, [], FileSettings(), notes)


def read_lone_matrix(path: Path, name: str | None, zones: Array | None, notes: Notes) -> tuple[Matrix, Cells]:
    """On `zones` and its own. Without `zones`, a file that has no zone numbers gets 1, 2, 3, ..."""
    folder = alone(path, notes)
    matrix = choose(folder.matrices_in(path), name, "--matrix-name").load()
    if zones is None and matrix.positional:
        notes.warn(
            f"{path.name}: has no zone numbers, so its zones are numbered from 1. "
            "Give the network with --zones to mend that."
        )
    own = matrix.named_zones()
    zones = own if zones is None else zones if matrix.positional else np.union1d(own, zones)
    cells = cells_of(matrix, zones, read_groups([c.source for c in folder.open(path) if "groups" in c.batch]), notes)
    if len(bad := np.flatnonzero(~(np.abs(cells.values) < 1e37))):
        pair = f"{zones[cells.origins[bad[0]]]} -> {zones[cells.destinations[bad[0]]]}"
        raise InputError(
            f"{path.name}: cell {pair} is {cells.values[bad[0]]:g}, which is not a usable number. Correct it."
        )
    if not len(zones):
        raise InputError(f"{path.name}: the matrix names no zone. Give the network with --zones, or check the export.")
    return matrix, cells


def write_lone_matrix(
    out: Path, inputs: list[Path], cells: Cells, name: str, output_matrix: str | None, notes: Notes
) -> None:
    form = form_of(out)
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out}: is an input, and inputs are never changed. Choose another name.")
    if form == "emx":
        notes.warn(
            f"{out.name}: holds no zone numbers, and suits only a database whose "
            f"size is exactly {len(cells.zones):,} zones."
        )
    write_file(
        out,
        matrix_writer(form, cells, name, "from emme-bridge", matrix_number(output_matrix) if output_matrix else None),
    )
    say_warnings(notes.warnings)
    say(
        f"Written to {out}: {counted(len(cells.zones), 'zone')}, {counted(len(cells.values), 'cell')}, "
        f"{cells.values.sum():,.1f} in all."
    )


def convert_matrix(source: Path, out: Path, name: str | None, network: Path | None, output_matrix: str | None) -> None:
    notes, zones = Notes(), None
    form_of(out)
    if network:
        nodes = read_base_network(
            [c.source for c in alone(network, notes).open(network) if "network" in c.batch], notes, True
        ).nodes
        if not len(zones := nodes["node"][nodes["centroid"]].to_numpy()):
            raise InputError(f"--zones {network}: has no centroids. Give a base network export or a .nwp.")
    matrix, cells = read_lone_matrix(source, name, zones, notes)
    if zones is not None and len(unknown := np.setdiff1d(cells.zones, zones)):
        raise InputError(
            f"{source.name}: zone {unknown[0]} is not a zone of {network}. Export both from the same scenario."
        )
    if zones is None and matrix.default and matrix.zones is None:
        notes.warn(
            f"{source.name}: its default is given only to the zones that it names. "
            "Give the network with --zones for all."
        )
    write_lone_matrix(out, [source], cells, matrix.name or "demand", output_matrix, notes)
