"""The command `apply`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from emme_bridge.cli.flags import MatrixNameFlag, OutArgument, OutputMatrixFlag


def apply(
    result: Annotated[Path, Argument(metavar="RESULT", help="The folder that adjust wrote.")],
    matrix: Annotated[Path, Argument(metavar="MATRIX", help="The forecast matrix.")],
    out: OutArgument,
    by: Annotated[str, Option("--by", "--mode", metavar="RULE", help="ratio, difference or pivot.")] = "pivot",
    matrix_name: MatrixNameFlag = None,
    demand_class: Annotated[str | None, Option("--class", metavar="NAME", help="Which class's adjustment.")] = None,
    output_matrix: OutputMatrixFlag = None,
) -> None:
    """Carry an adjustment over to a forecast matrix."""
    from emme_bridge.cli.terminal import say, say_matrix_written
    from emme_bridge.outputs.matrices import form_of, free_name, matrix_number, write_lone_matrix
    from emme_bridge.outputs.ownership import SUMMARY
    from emme_bridge.results.forecast import RULES, carry_over, read_base_year
    from emme_bridge.scenario.lone_matrix import read_lone_matrix
    from formats.errors import InputError, Notes, listed, shown
    from formats.matrices.model import require_trips
    from formats.source import from_path

    by = by.strip().lower()
    if by not in RULES:
        raise InputError(f"--by is {shown(by)}, but must be one of {listed(RULES)}.")
    form_of(out)  # Refuse an unknown ending before anything is read.
    notes = Notes()
    base = read_base_year(result, demand_class, notes)
    summary = base.path.with_name(SUMMARY)  # It lists the hashes of the base year's inputs and results.
    if out.is_file() and summary.is_file() and from_path(out).sha256().encode() in summary.read_bytes():
        raise InputError(
            f"{out}: is an input or a result of the base year, and must stay as it is. Choose another name."
        )

    forecast = read_lone_matrix(matrix, matrix_name, base.zones, notes, known=base.ids)
    require_trips(forecast.matrix)
    if output_matrix and matrix_number(output_matrix) == forecast.matrix.number:
        raise InputError(
            f"--output-matrix {output_matrix} is the forecast's own number, so importing would delete it. "
            "Choose another."
        )
    cells = carry_over(base, forecast.cells, by, notes, forecast.matrix.ids)
    name = free_name("fut", taken={forecast.matrix.name})
    write_lone_matrix(
        out, cells, notes, name=name, output_matrix=output_matrix, inputs=[matrix, base.path], ids=forecast.matrix.ids
    )
    say(f"The adjustment is that of {base.path.parent}")
    say_matrix_written(out, cells, notes.warnings)
