"""An input file, on disk or inside an archive: the one place where bytes are read and decoded."""

import codecs
import gzip
import hashlib
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from formats import size_limits
from formats.errors import InputError

ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)
_HEAD_BYTES = 256 * 1024
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("western", _as_western)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends. Without a byte-order mark it is UTF-8, or else `encoding`, or else Western."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and len(start := data[:400]) >= 4:
        even, odd = start[0::2].count(0), start[1::2].count(0)
        if max(even, odd) > 0.4 * len(start) and min(even, odd) == 0:
            marked = "utf-16-be" if even else "utf-16-le"
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked in (None, "utf-8-sig") and not (encoding and marked is None):
            text = data.decode("utf-8-sig", "western")
        else:
            text = data.decode(marked or encoding or "", "replace")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFC", text)).replace("\u00a0", " ")
    return text.rstrip("\x1a")  # DOS editors end a file with Ctrl-Z.


@dataclass(frozen=True)
class Source:
    name: str  # as messages give it
    opener: Callable[[], IO[bytes]]
    path: Path | None = None  # None inside an archive
    encoding: str | None = None
    decimal: str | None = None  # the decimal mark of its tables, where the user has stated it

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except OSError as error:
            raise InputError(
                f"{self.name}: cannot be read ({error.strerror or error}). "
                "Check that it exists and is whole, and close any program that holds it."
            ) from None

    def read(self, most: int = -1) -> bytes:
        with self.open() as stream:
            try:
                data = stream.read(most) if most >= 0 or self.path else _read_capped(stream)
            except ARCHIVE_FAULTS as error:
                raise InputError(f"{self.name}: is damaged ({error}). Export or copy it again.") from None
        if not self.path:
            size_limits.require(self.name, len(data), size_limits.UNPACKED_BYTES, "unpacked bytes")
        return data

    def text(self) -> str:
        return decode(self.read(), self.encoding)

    def head(self) -> str:
        """The first whole lines."""
        data = self.read(_HEAD_BYTES)
        text = decode(data, self.encoding)
        return text if len(data) < _HEAD_BYTES else text[: text.rfind("\n") + 1]

    def sha256(self) -> str:
        with self.open() as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore


def _read_capped(stream: IO[bytes]) -> bytes:
    held = io.BytesIO()
    while held.tell() <= size_limits.UNPACKED_BYTES and (piece := stream.read(1 << 24)):
        held.write(piece)
    return held.getvalue()


def from_path(path: Path, name: str | None = None, encoding: str | None = None, decimal: str | None = None) -> Source:
    name = name or path.name
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check its name and folder.")
    size_limits.require(name, path.stat().st_size, size_limits.FILE_BYTES, "bytes")
    return Source(name, lambda: path.open("rb"), path, encoding, decimal)


def from_bytes(name: str, data: bytes) -> Source:
    return Source(name, lambda: io.BytesIO(data))


def gunzipped(source: Source) -> Source:
    def opener() -> Any:
        return gzip.GzipFile(fileobj=io.BytesIO(source.read()))

    return Source(source.name, opener, None, source.encoding, source.decimal)


def open_archive(source: Source) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(source.path or io.BytesIO(source.read()))
    except (*ARCHIVE_FAULTS, OSError) as error:
        raise InputError(f"{source.name}: is a damaged archive ({error}). Export or copy it again.") from None


def require_unpackable(source: Source, archive: zipfile.ZipFile, limit: int) -> None:
    """Refuse by the declared sizes, which zipfile never reads past."""
    size_limits.require(source.name, len(archive.infolist()), size_limits.ARCHIVE_MEMBERS, "packed files")
    size_limits.require(source.name, sum(item.file_size for item in archive.infolist()), limit, "unpacked bytes")


def members(source: Source) -> list[Source]:
    """The files of a network package (.nwp)."""
    with open_archive(source) as archive:
        require_unpackable(source, archive, size_limits.UNPACKED_BYTES)
        names = [item.filename for item in archive.infolist() if not item.is_dir()]

    def member(name: str) -> Source:
        def opener() -> IO[bytes]:
            with open_archive(source) as archive:
                try:
                    return archive.open(name)
                except ARCHIVE_FAULTS as error:
                    raise InputError(f"{source.name}: {name} is damaged ({error}). Export it again.") from None

        return Source(f"{source.name}/{name}", opener, None, source.encoding, ".")

    return [member(name) for name in names if not name.startswith("__MACOSX")]
