"""An input file, on disk or inside an archive: the one place where bytes are read."""

import gzip
import hashlib
import io
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

from formats import size_limits
from formats.decoding import decode
from formats.errors import InputError, Notes

Stream: TypeAlias = IO[bytes] | gzip.GzipFile

# What zipfile and gzip raise on a damaged archive.
ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)
_HEAD_BYTES = 256 * 1024
_UNPACKED_AT_ONCE = 16 * 1024**2
_HASHED_AT_ONCE = 256 * 1024
_PADDING = "\0\n\x1a "  # What a copy that was cut off may end in: NUL, and perhaps the marks of an end after it.


@dataclass(frozen=True)
class Source:
    """A file that can be read any number of times."""

    name: str  # as messages give it
    opener: Callable[[], Stream]
    path: Path | None = None  # None inside an archive
    encoding: str | None = None
    decimal: str | None = None  # the decimal mark of its tables, where the user has stated it
    notes: Notes = field(default_factory=Notes, compare=False)  # is told of signs of damage
    # By id, where the network is a feed. A table's zones are then read as they are written, so that 007 is not 7.
    zone_numbers: Mapping[str, int] = field(default_factory=dict, compare=False)

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @contextmanager
    def open(self) -> Iterator[Stream]:
        try:
            with self.opener() as stream:
                yield stream
        except OSError as error:
            raise InputError(
                f"{self.name}: cannot be read ({error.strerror or error}). "
                "Check that it exists and is whole, and close any program that holds it."
            ) from None

    @contextmanager
    def _unpacking(self) -> Iterator[Stream]:
        with self.open() as stream:
            try:
                yield stream
            except ARCHIVE_FAULTS as error:
                raise InputError(f"{self.name}: is damaged ({error}). Export or copy it again.") from None

    def pieces(self, size: int) -> Generator[bytes, None, None]:
        """All its bytes, so many at a time. The caller sets any limit."""
        with self._unpacking() as stream:
            while piece := stream.read(size):
                yield piece

    def read(self, most: int = -1) -> bytes:
        """The first `most` bytes, or all of them."""
        packed = self.path is None
        with self._unpacking() as stream:
            data = _read_to_limit(stream) if packed and most < 0 else stream.read(most)
        if packed:
            size_limits.require(self.name, len(data), size_limits.MAX_UNPACKED_BYTES, "unpacked bytes")
        return data

    def text(self) -> str:
        """Without any NUL bytes at its end. Those elsewhere stay, so that no damaged value can pass for whole."""
        data = self.read()
        _require_short_lines(self.name, data)
        text = decode(data, self.encoding)
        if "\0" not in text:
            return text
        line = text.count("\n", 0, text.index("\0")) + 1
        self.notes.doubt(
            f"{self.name}, line {line}: has a NUL byte, as a copy that was cut off or damaged does. "
            "Check that nothing is missing, or copy it again."
        )
        return _unpadded(text)

    def utf8(self) -> bytes:
        """The same text as bytes. Most large files need no decoding."""
        data = self.read()
        if not data.isascii() or b"\0" in data or data.endswith(b"\x1a"):
            return self.text().encode()
        _require_short_lines(self.name, data)
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data

    def head(self) -> str:
        """The first whole lines."""
        data = self.read(_HEAD_BYTES)
        text = decode(data, self.encoding)
        if len(data) < _HEAD_BYTES or text.endswith("\0"):
            return _unpadded(text)
        return text[: text.rfind("\n") + 1]

    def require_short_first_lines(self) -> None:
        """Refuses a file whose head is cut short by a line that is over the limit."""
        _require_short_lines(self.name, self.read(_HEAD_BYTES + size_limits.MAX_LINE_BYTES + 1))

    def sha256(self) -> str:
        digest = hashlib.sha256()
        for piece in self.pieces(_HASHED_AT_ONCE):
            digest.update(piece)
        return digest.hexdigest()


def _unpadded(text: str) -> str:
    content = text.rstrip(_PADDING)
    return content + "\n" if "\0" in text[len(content) :] else text


def _require_short_lines(name: str, data: bytes) -> None:
    """Parsing a line takes many times its length in memory."""
    limit = size_limits.MAX_LINE_BYTES
    start = 0
    while len(data) - start > limit:
        window = (start, start + limit + 1)
        last_end = max(data.rfind(b"\n", *window), data.rfind(b"\r", *window))
        if last_end < 0:
            line = (data.count(b"\n", 0, start) or data.count(b"\r", 0, start)) + 1
            raise InputError(
                f"{name}, line {line}: is longer than the limit of {limit:,} bytes. "
                "Check that this is the right file, and that it has not lost its line ends."
            )
        start = last_end + 1


def _read_to_limit(stream: Stream) -> bytes:
    """Stops once past the limit, since a small packed file can unpack to any size."""
    unpacked = io.BytesIO()
    while unpacked.tell() <= size_limits.MAX_UNPACKED_BYTES:
        piece = stream.read(_UNPACKED_AT_ONCE)
        if not piece:
            break
        unpacked.write(piece)
    return unpacked.getvalue()


def from_path(
    path: Path,
    name: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    notes: Notes | None = None,
) -> Source:
    name = name or path.name
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check its name and folder.")
    size_limits.require(name, path.stat().st_size, size_limits.MAX_FILE_BYTES, "bytes")
    return Source(
        name, opener=lambda: path.open("rb"), path=path, encoding=encoding, decimal=decimal, notes=notes or Notes()
    )


def from_bytes(name: str, data: bytes) -> Source:
    return Source(name, opener=lambda: io.BytesIO(data))


def gunzipped(source: Source) -> Source:
    """What a gzip file holds, under the same name."""
    return replace(source, opener=lambda: gzip.GzipFile(fileobj=io.BytesIO(source.read())), path=None)


def open_archive(source: Source) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source.path or io.BytesIO(source.read()))
    except (*ARCHIVE_FAULTS, OSError) as error:
        raise InputError(f"{source.name}: is a damaged archive ({error}). Export or copy it again.") from None


def require_unpackable(source: Source, archive: zipfile.ZipFile, limit: int) -> None:
    """Refuse by the declared sizes, which zipfile never reads past."""
    packed = archive.infolist()
    size_limits.require(source.name, len(packed), size_limits.MAX_ARCHIVE_MEMBERS, "packed files")
    size_limits.require(source.name, sum(member.file_size for member in packed), limit, "unpacked bytes")


def package_members(package: Source) -> list[Source]:
    """The files of a network package (.nwp)."""
    with open_archive(package) as archive:
        require_unpackable(package, archive, size_limits.MAX_UNPACKED_BYTES)
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    # EMME always writes decimals with a point.
    return [replace(member_of(package, name), decimal=".") for name in names if not name.startswith("__MACOSX")]


def member_of(archive: Source, name: str) -> Source:
    return replace(archive, name=f"{archive.name}/{name}", opener=partial(_open_member, archive, name), path=None)


def _open_member(package: Source, name: str) -> IO[bytes]:
    with open_archive(package) as archive:
        try:
            return archive.open(name)
        except ARCHIVE_FAULTS as error:
            raise InputError(f"{package.name}: {name} is damaged ({error}). Export it again.") from None
