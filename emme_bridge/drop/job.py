"""A job in the inbox: its inputs, where its results go, and what is remembered of its last run."""

import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from emme_bridge.drop.named_files import specifications_named
from emme_bridge.outputs.ownership import SUMMARY
from emme_bridge.outputs.safe_write import rename, write_bytes
from emme_bridge.scenario.listing import FAILURE_NOTE, feed_folders_in, files_in, is_job
from emme_bridge.scenario.specifications.find import file_below

OWN_FOLDER = ".emme-bridge"  # in the inbox: locks and records
_ZIP_MARK = ".from-zip"  # in a folder that we made for the results of a zip. It holds the zip's name.
_HIDDEN = (".", "~$", "$", "__MACOSX")  # how the names of what is no job begin
_KEY_LENGTH = 24  # hexadecimal digits of the hash that names a job's own files


class FileState(NamedTuple):
    """Cheap to find, and changes while the file is being copied."""

    path: Path
    size: int
    modified: int
    changed: int


@dataclass(frozen=True)
class JobStatus:
    """How a run ended."""

    message: str
    failed: bool = False
    again: bool = False  # The failure was not the inputs' fault, so the job is tried again.
    folder: str = ""  # the name of the one that holds the results


@dataclass(frozen=True)
class Job:
    path: Path  # a folder or a zip

    @property
    def inbox(self) -> Path:
        return self.path.parent

    @property
    def is_zip(self) -> bool:
        return self.path.suffix.lower() == ".zip" and not self.path.is_dir()

    def own_file(self, ending: str) -> Path:
        key = hashlib.sha256(os.fsencode(self.path.name)).hexdigest()[:_KEY_LENGTH]
        return self.inbox / OWN_FOLDER / (key + ending)

    @property
    def home(self) -> Path:
        """Where the results go. For a zip, a folder of its name, unless that is someone else's."""
        if not self.is_zip:
            return self.path
        stem = self.path.stem.rstrip(". ") or "job"
        home = self.inbox / stem
        attempt = 0
        while not self._may_use(home):
            attempt += 1
            home = self.inbox / (f"{stem} (zip)" if attempt == 1 else f"{stem} (zip {attempt})")
        return home

    def _may_use(self, home: Path) -> bool:
        if home.is_symlink():
            return False
        if not home.exists():
            return True
        mark = home / _ZIP_MARK
        return mark.is_file() and mark.read_bytes() == os.fsencode(self.path.name)

    def make_home(self) -> Path:
        """Made under a hidden name first, so that no watcher takes it for an empty job."""
        home = self.home
        if not home.exists():
            draft = self.own_file(".home")
            write_bytes(draft / _ZIP_MARK, os.fsencode(self.path.name))
            rename(draft, home)
        return home

    def inputs(self) -> list[Path]:
        own = [self.path]
        if not self.is_zip:
            own = [path for folder in (self.path, *feed_folders_in(self.path)) for path in files_in(folder)]
        shared = [path for path in files_in(self.inbox) if not is_job(path)]
        folder = self.inbox if self.is_zip else self.path
        named = [file_below([folder, self.inbox], name) for name in specifications_named(folder, self.inbox)]
        return list(dict.fromkeys([*own, *shared, *filter(None, named)]))

    def state(self) -> list[FileState]:
        states = []
        for path in self.inputs():
            stat = path.stat()
            states.append(FileState(path, size=stat.st_size, modified=stat.st_mtime_ns, changed=stat.st_ctime_ns))
        return states

    def fingerprint(self) -> str:
        """Of the inputs' names and contents."""
        digest = hashlib.sha256()
        for path in self.inputs():
            digest.update(os.fsencode(path.relative_to(self.inbox).as_posix()))
            with path.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        return digest.hexdigest()

    def has_run(self, fingerprint: str) -> bool:
        """Whether these very inputs have been run, and what that left is still there."""
        try:
            record = json.loads(self.own_file(".json").read_bytes())
            left = self.home / FAILURE_NOTE if record["failed"] else self.home / Path(record["folder"]).name / SUMMARY
            return bool(record["fingerprint"] == fingerprint and left.is_file())
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def remember(self, fingerprint: str, status: JobStatus) -> None:
        record = {
            "format": 1,
            "job": self.path.name,
            "fingerprint": fingerprint,
            "failed": status.failed,
            "folder": status.folder,
        }
        write_bytes(self.own_file(".json"), json.dumps(record).encode())

    def forget(self) -> None:
        self.own_file(".json").unlink(missing_ok=True)


def jobs_in(inbox: Path) -> Iterator[Job]:
    for path in sorted(inbox.iterdir()):
        if path.name.startswith(_HIDDEN) or path.is_symlink() or _holds_our_results(path):
            continue
        if path.is_dir() or is_job(path):
            yield Job(path)


def _holds_our_results(path: Path) -> bool:
    # Unlike Path.exists, os.path.exists does not raise for a folder that we may not read.
    if os.path.exists(path / _ZIP_MARK):
        return True
    return path.name in ("adjusted", "assigned") and os.path.exists(path / SUMMARY)
