"""The command line: a file for each command, with its flags. No other code prints.

A command imports what it needs only when it runs, which keeps `--help` quick.
"""

from emme_bridge.cli.entry import main

__all__ = ["main"]
