"""Runs one job in a process of its own, so that no job can bring the watcher down. Prints its outcome as JSON."""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from emme_bridge.drop.job import Job
from emme_bridge.drop.unpack import unpack
from emme_bridge.outputs.files import write_adjusted
from emme_bridge.outputs.publish import OutputError
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request, Scenario
from emme_bridge.support.failure import explain
from emme_bridge.support.progress import Progress
from formats.errors import InputError


def _require_own_input(scenario: Scenario) -> None:
    folder = scenario.folder
    if not any(source.path and source.path.parent == folder.path for source in folder.used.values()):
        raise InputError(f"The job has no input of its own, such as a counts table.{folder.hints()}")


def run_job(job: Job, threads: int | None) -> dict[str, Any]:
    """`again` marks a failure that is not the inputs' fault."""
    with tempfile.TemporaryDirectory(prefix="emme-bridge-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, job.home.name) if job.is_zip else job.path
        try:
            out = job.make_home() / "adjusted"
            if out.resolve() != job.home.resolve() / "adjusted":
                raise InputError(
                    f"{out}: is a link to another place, and a job may write only inside itself. Remove it."
                )
            if far := [path for path in job.inputs() if not path.resolve().is_relative_to(job.inbox.resolve())]:
                raise InputError(f"{far[0].name}: is a link to a file outside the inbox. Copy the file in instead.")
            if job.is_zip:
                folder.mkdir()
                unpack(job.path, folder)
            result = jobs.adjust(Request(folder, under=job.inbox), threads, Progress(), _require_own_input)
            published = write_adjusted(result, out, None)
        except Exception as error:
            again = isinstance(error, OutputError | OSError | MemoryError) or isinstance(error.__context__, OSError)
            return {"failed": True, "again": again, "message": explain(error)[1].replace(str(folder), job.path.name)}
    message = " ".join([result.verdict.headline, *published.notices])
    return {"failed": False, "again": False, "message": message, "folder": published.folder.name}


if __name__ == "__main__":
    print(json.dumps(run_job(Job(Path(sys.argv[1])), int(sys.argv[2]) or None)))
