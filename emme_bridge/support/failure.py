"""The exit codes, and what the user is told when a command fails."""

import os
import traceback
from enum import IntEnum
from typing import NamedTuple

from formats.errors import InputError, printable


class ExitCode(IntEnum):
    DONE = 0
    OUR_FAULT = 1
    BAD_INPUT = 2  # or the results could not be written. Nothing was written.
    NOT_CONVERGED = 3  # The results were written.


class Failure(NamedTuple):
    code: ExitCode
    message: str


def explain(error: BaseException) -> Failure:
    """Set EMME_BRIDGE_TRACEBACK to see where a fault of ours arose."""
    if isinstance(error, InputError):
        return Failure(ExitCode.BAD_INPUT, printable(str(error)))
    if isinstance(error, MemoryError):
        remedy = "Close other programs, or run without --complete, or with a smaller matrix."
        return Failure(ExitCode.BAD_INPUT, f"The machine ran out of memory. {remedy}")
    if isinstance(error, OSError) and error.filename:
        remedy = "Check the path, its permissions and the free space."
        return Failure(ExitCode.BAD_INPUT, printable(f"{error.filename}: {error.strerror}. {remedy}"))
    if os.environ.get("EMME_BRIDGE_TRACEBACK"):
        return Failure(ExitCode.OUR_FAULT, "".join(traceback.format_exception(error)))
    return Failure(
        ExitCode.OUR_FAULT,
        f"emme-bridge failed, through a fault of its own: {type(error).__name__}: {printable(str(error))}\n"
        "To report it, run again with the environment variable EMME_BRIDGE_TRACEBACK=1 and send what that prints.",
    )
