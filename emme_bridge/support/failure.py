"""What the user is told when a command fails."""

import os
import traceback

from formats.errors import InputError, printable


def explain(error: BaseException) -> tuple[int, str]:
    """The exit code and the message. Set EMME_BRIDGE_TRACEBACK to see where a fault of ours arose."""
    if isinstance(error, InputError):
        return 2, printable(str(error))
    if isinstance(error, MemoryError):
        return (
            2,
            "The machine ran out of memory. Close other programs, or run without --complete, or with a smaller matrix.",
        )
    if isinstance(error, OSError) and error.filename:
        return 2, printable(f"{error.filename}: {error.strerror}. Check the path, its permissions and the free space.")
    if os.environ.get("EMME_BRIDGE_TRACEBACK"):
        return 1, "".join(traceback.format_exception(error))
    return 1, (
        f"emme-bridge failed, through a fault of its own: {type(error).__name__}: {printable(str(error))}\n"
        "To report it, run again with the environment variable EMME_BRIDGE_TRACEBACK=1 and send what that prints."
    )
