"""The arguments and flags that several commands have."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

FolderArgument = Annotated[Path, Argument(metavar="FOLDER", help="The scenario: network, matrix, counts and settings.")]
OutArgument = Annotated[
    Path, Argument(metavar="OUT", help="Its ending picks the format: .311, .csv, .xlsx, .omx, .mtx, .emx.")
]
MatrixFlag = Annotated[str | None, Option(metavar="FILE", help="The file that holds the matrix.")]
CountsFlag = Annotated[
    list[str] | None,
    Option(
        metavar="FILE",
        help="Use these counts only: a table, an edited review.xlsx or an @attribute. May be repeated.",
    ),
]
MatrixNameFlag = Annotated[str | None, Option(metavar="NAME", help="Which of a file's matrices, by name or as mf7.")]
SpecificationFlag = Annotated[
    str | None,
    Option(metavar="FILE", help="Assign as this Modeller specification says: standard, extended or congested."),
]
OutputMatrixFlag = Annotated[
    str | None, Option(metavar="mfNN", help="The EMME matrix that importing the .311 file replaces.")
]
ThreadsFlag = Annotated[int | None, Option(metavar="N", min=1, help="Threads to use.  [default: all cores]")]
QuietFlag = Annotated[bool, Option("--quiet", help="Show only errors.")]
NoSeedFlag = Annotated[
    bool, Option("--no-seed", help="There is no old matrix: start from a pattern made from trip costs and the counts.")
]
