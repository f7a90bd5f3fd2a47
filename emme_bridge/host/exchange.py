"""The folder through which the macro and the Modeller tool hand us EMME's exports and take our reply.

They write seed.311, and with EMME's loads volumes.txt and assigned.311; any other export there takes the place
of the scenario's own. We write reply/result.311, and last reply/status.mac, which sets the text register t9 to
1 or 0. Of a macro's registers only t9 is shared with its caller.
"""

import re
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any

from emme_bridge.outputs.files import emme_matrices
from emme_bridge.outputs.publish import OutputError, write_file
from emme_bridge.results.result import Result
from formats.errors import InputError

_EXPORTS = {"matrix": "seed.311", "volumes": "volumes.txt", "assigned_matrix": "assigned.311"}
_MAX_LINES = 40


def open_exchange(folder: Path) -> dict[str, Any]:
    """Removes the last reply, and returns the options that read the exports."""
    for name in ("status.mac", "result.311"):
        (folder / "reply" / name).unlink(missing_ok=True)
    for name in _EXPORTS.values():
        if not (folder / name).is_file():
            raise InputError(
                f"{folder / name}: EMME did not export it. Look in EMME's dialogue or logbook for the cause."
            )
    return {"over": folder, "files": {"matrix_name": ""}} | {
        key: (folder / name).resolve() for key, name in _EXPORTS.items()
    }


def macro_text(text: str) -> str:
    """Fit to follow ~/ in a macro: ASCII, on one line, with nothing that EMME would substitute or obey."""
    return re.sub(r"[^ -}]|[\\`]", "?", text.replace("%", " percent"))


def _write_status(folder: Path, good: bool, messages: list[str]) -> None:
    lines = [f"~/ {line}" for message in messages for line in textwrap.wrap(macro_text(message), 110)][:_MAX_LINES]
    text = "\r\n".join([*lines, f"~t9={int(good)}", ""])
    write_file(folder / "reply" / "status.mac", lambda out: out.write(text.encode("ascii")))


def reply(folder: Path, result: Result, output_matrix: str | None) -> None:
    summary = result.summary
    if not result.converged:
        refuse(folder, f"The solver did not converge, so nothing is imported. {summary['reason']}")
        return
    write_file(folder / "reply" / "result.311", emme_matrices(result, output_matrix))
    fit = f"emme-bridge: count RMSE {summary['rmse_before']:,.1f} before and {summary['rmse_after']:,.1f} after."
    _write_status(folder, True, [fit, result.findings[0], *(f"Warning: {warning}" for warning in result.warnings)])


def refuse(folder: Path, message: str) -> None:
    with suppress(OutputError):  # No status at all also stops the macro.
        _write_status(folder, False, ["emme-bridge failed:", *message.split("\n")])
