"""The program's entry point: set up the process, run the command, and explain a failure."""

import gc
import sys


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # An old console must not fail on a name that it cannot show.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000, 50, 100)  # Importing, reading and writing make many small objects, and few cycles.
    try:
        from emme_bridge.cli.app import app

        app(prog_name="emme-bridge", windows_expand_args=False)
    except Exception as error:
        from emme_bridge.support.failure import explain

        failure = explain(error)
        print(failure.message, file=sys.stderr)
        sys.exit(failure.code)
    finally:
        gc.freeze()  # Spare the interpreter a last sweep over everything that was imported.
