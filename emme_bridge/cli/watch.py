"""The command `watch`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from emme_bridge.cli.flags import ThreadsFlag


def watch(
    inbox: Annotated[Path, Argument(metavar="INBOX", help="Each sub-folder or .zip in it is a job.")],
    once: Annotated[bool, Option("--once", help="Run the jobs that are there, and stop.")] = False,
    settle: Annotated[
        float, Option(metavar="SECONDS", min=0, help="How long a job's files must rest unchanged.")
    ] = 5.0,
    threads: ThreadsFlag = None,
) -> None:
    """Run each job that is dropped in a folder."""
    from emme_bridge.cli.terminal import say
    from emme_bridge.drop.watcher import Watcher

    Watcher(inbox, settle=settle, threads=threads, say=say).run(once=once)
