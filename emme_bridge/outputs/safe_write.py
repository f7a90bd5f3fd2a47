"""Write one file, whole or not at all, and say in the user's words why that failed."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from formats.errors import InputError

Writer = Callable[[IO[bytes]], object]  # writes a file's content to an open stream


class OutputError(InputError):
    """The inputs were good, but the results could not be written. Trying again may work."""


@contextmanager
def explained(target: Path) -> Iterator[None]:
    """Turns an OSError in the block into an OutputError about `target`."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "Free some space" if is_full else "Close any program that holds it"
        raise OutputError(
            f"{target}: cannot be written ({error.strerror or error}). {remedy}, or choose another place. "
            "Anything that was there is as it was."
        ) from None


def write_file(path: Path, writer: Writer) -> None:
    """Writes a hidden draft, which then takes the file's place in one step."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with explained(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.unlink(missing_ok=True)
            write_and_sync(draft, writer)
            os.replace(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    write_file(path, lambda out: out.write(data))


def write_and_sync(path: Path, writer: Writer) -> None:
    """Returns once the content is on the disk, so that a rename cannot get there before it."""
    with path.open("wb") as stream:
        writer(stream)
        stream.flush()
        os.fsync(stream.fileno())
