"""The command `convert`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from emme_bridge.cli.flags import MatrixNameFlag, OutArgument, OutputMatrixFlag


def convert(
    source: Annotated[Path, Argument(metavar="IN", help="A matrix in any supported format.")],
    out: OutArgument,
    matrix_name: MatrixNameFlag = None,
    zones: Annotated[
        Path | None, Option(metavar="FILE", help="A base network or .nwp that gives the zone numbers.")
    ] = None,
    output_matrix: OutputMatrixFlag = None,
) -> None:
    """Convert a matrix between any two supported formats."""
    from emme_bridge.cli.terminal import say_matrix_written
    from emme_bridge.outputs.matrices import form_of, write_lone_matrix
    from emme_bridge.outputs.zones_beside import numbering_beside
    from emme_bridge.scenario.lone_matrix import read_for_conversion
    from formats.errors import Notes

    form_of(out)  # Refuse an unknown ending before anything is read.
    notes = Notes()
    matrix, cells = read_for_conversion(source, matrix_name, zones, notes, numbered=numbering_beside(out))
    write_lone_matrix(
        out, cells, notes, name=matrix.name or "demand", output_matrix=output_matrix, inputs=[source], ids=matrix.ids
    )
    say_matrix_written(out, cells, notes.warnings)
