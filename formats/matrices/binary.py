"""EMME's binary matrices: .mtx (also .mdf and .emxd) and the database's own .emx."""

import math
import struct
from typing import IO

import numpy as np

from formats import size_limits
from formats.errors import InputError
from formats.matrices.matrix import ALL, Cells, Entries, Matrix, from_array
from formats.source import Source

MAGIC = struct.pack("<I", 0xC4D4F1B2)
_TYPES = {1: "<f4", 2: "<f8", 3: "<i4", 4: "<u4"}


def mtx_shape(source: Source) -> tuple[int, ...]:
    head = source.read(24).ljust(24, b"\0")
    _, version, kind, dimensions, *sizes = struct.unpack("<6I", head)
    if version != 1 or kind not in _TYPES or dimensions > 2:
        raise InputError(
            f"{source.name}: its header (version {version}, type {kind}, {dimensions} dimensions) is not that of an "
            "EMME binary matrix. Export it again."
        )
    for size in sizes[:dimensions]:
        size_limits.require(source.name, size, size_limits.ZONES, "zones")
    return tuple(sizes[:dimensions])


def read_mtx(source: Source, vector_kind: str = "mo") -> Matrix:
    """The file does not say whether a vector is by origin or by destination, so the caller does."""
    shape = mtx_shape(source)
    data = source.read()
    code, start = data[8], 16 + 4 * len(shape) + 4 * sum(shape)
    cells, kind = math.prod(shape), np.dtype(_TYPES[code])
    if code == 4 and len(data) == start + 8 * cells:
        kind = np.dtype("<i8")
    if len(data) != start + kind.itemsize * cells:
        raise InputError(
            f"{source.name}: has {len(data):,} bytes, but its header needs {start + kind.itemsize * cells:,}. "
            "It is cut short or damaged; export or copy it again."
        )
    zones = np.frombuffer(data, "<i4", sum(shape), 16 + 4 * len(shape)).astype(np.int64)
    values = np.frombuffer(data, kind, cells, start)
    if len(shape) < 2:
        named, other = zones if shape else np.full(1, ALL), np.full(cells, ALL)
        ends = (named, other) if vector_kind == "mo" else (other, named)
        entries = Entries(ends[0], ends[1], values.astype(np.float64))
        return Matrix(source.name, "mtx", (entries,), vector_kind if shape else "ms", zones=zones)
    rows, columns = zones[: shape[0]], zones[shape[0] :]
    table = values.reshape(shape)
    if not np.array_equal(rows, columns):
        zones = np.union1d(rows, columns)
        size_limits.require(source.name, len(zones), size_limits.ZONES, "zones")
        if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
            raise InputError(f"{source.name}: a zone number is repeated. Export the matrix again.")
        table = np.zeros((len(zones), len(zones)), kind)
        table[np.ix_(np.searchsorted(zones, rows), np.searchsorted(zones, columns))] = values.reshape(shape)
        rows = zones
    return from_array(source.name, "mtx", table, rows)


def read_emx(source: Source) -> Matrix:
    """Headerless float32, as wide as the database's largest zone system, with the data at the top left."""
    length = source.path.stat().st_size if source.path else len(source.read())
    size = math.isqrt(length // 4)
    if size * size * 4 != length or not size:
        raise InputError(
            f"{source.name}: {length:,} bytes is not a square of 4-byte values. Copy an mf*.emx file again."
        )
    size_limits.require(source.name, size, size_limits.ZONES, "zones")
    return from_array(source.name, "emx", np.frombuffer(source.read(), "<f4").reshape(size, size), None)


def write_mtx(out: IO[bytes], cells: Cells) -> None:
    """In float32, as EMME stores matrices."""
    size = len(cells.zones)
    out.write(MAGIC + struct.pack("<5I", 1, 1, 2, size, size) + cells.zones.astype("<i4").tobytes() * 2)
    write_emx(out, cells)


def write_emx(out: IO[bytes], cells: Cells) -> None:
    out.write(cells.dense().astype("<f4").tobytes())
