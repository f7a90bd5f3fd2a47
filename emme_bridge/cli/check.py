"""The command `check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from emme_bridge.cli.flags import CountsFlag, MatrixFlag, MatrixNameFlag, NoSeedFlag, SpecificationFlag


def check(
    path: Annotated[Path, Argument(metavar="FOLDER|FILE", help="A scenario, or one file by itself.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    no_seed: NoSeedFlag = False,
    matrix: MatrixFlag = None,
    matrix_name: MatrixNameFlag = None,
    specification: SpecificationFlag = None,
    counts: CountsFlag = None,
) -> None:
    """Say what was read and what is doubtful, without solving."""
    from emme_bridge.cli.progress import showing_progress
    from emme_bridge.cli.summaries import show_inspection, show_inspection_as_json
    from emme_bridge.results.check.file import check_file
    from emme_bridge.results.check.folder import check_folder
    from emme_bridge.scenario.request import Request
    from formats.errors import InputError

    with showing_progress(quiet=as_json) as progress:
        if path.is_dir():
            request = Request.of(
                path,
                matrix=matrix,
                matrix_name=matrix_name,
                specification=specification,
                counts=counts,
                no_seed=no_seed or None,
            )
            found = check_folder(request, progress)
        elif specification or counts:
            flag = "--specification" if specification else "--counts"
            raise InputError(f"{path}: is not a folder, which {flag} needs. Check each file by itself.")
        else:
            found = check_file(path, matrix_name)
    if as_json:
        show_inspection_as_json(found)
    else:
        show_inspection(found)
    if found.error:
        raise InputError(found.error)
