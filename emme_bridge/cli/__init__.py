"""The command line: a file for each command, with its flags. No other code prints."""

from emme_bridge.cli.app import main

__all__ = ["main"]
