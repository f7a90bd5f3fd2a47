"""Open Matrix (OMX) files: HDF5, with matrices under /data and zone numbers under /lookup."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, Any

import numpy as np

from formats import size_limits
from formats.errors import InputError, listed, shown
from formats.matrices.matrix import Array, Cells, Matrix, MatrixCandidate, from_array
from formats.source import Source

MAGIC = b"\x89HDF\r\n\x1a\n"
_ZONE_LOOKUPS = ("zone_number", "zone_numbers", "zones", "zone", "taz", "no", "id")


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import h5py

    with source.open() as stream:
        try:
            with h5py.File(stream if source.path else io.BytesIO(source.read()), "r") as file:
                yield file
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, AttributeError) as error:
            raise InputError(f"{source.name}: is not a whole OMX file ({error}). Export it again.") from None


def _datasets(file: Any, group: str) -> dict[str, Any]:
    """Those stored in the file itself: HDF5 can also point into other files, which we do not follow."""
    import h5py

    def own(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    parent = own(file, group)
    found = {name: own(parent, name) for name in parent} if isinstance(parent, h5py.Group) else {}
    return {n: d for n, d in found.items() if isinstance(d, h5py.Dataset) and not d.external and not d.is_virtual}


def list_matrices(source: Source) -> list[MatrixCandidate]:
    with _opened(source) as file:
        names = list(_datasets(file, "data"))
    found = []
    for name in names:
        numbered = re.fullmatch(r"(mf\d+)_(.+)", name)
        found.append(
            MatrixCandidate(
                source.name, "mf", (name, *(numbered.groups() if numbered else ())), partial(_read, source, name)
            )
        )
    return found


def _read(source: Source, name: str) -> Matrix:
    with _opened(source) as file:
        data = _datasets(file, "data")[name]
        if data.ndim != 2 or data.shape[0] != data.shape[1] or data.dtype.kind not in "fiu":
            raise InputError(f"{source.name}: {shown(name)} is {data.shape} of {data.dtype}, not a square of numbers.")
        size_limits.require(source.name, data.shape[0], size_limits.ZONES, "zones")
        matrix = from_array(source.name, "omx", data[()], _zones(source, file, data.shape[0]), name)
    numbered = re.match(r"mf(\d{1,9})(_|$)", name)
    return replace(matrix, number=int(numbered[1])) if numbered else matrix


def _zones(source: Source, file: Any, size: int) -> Array | None:
    lookups, usable = _datasets(file, "lookup"), {}
    for name, lookup in lookups.items():
        if lookup.shape == (size,) and lookup.dtype.itemsize <= 256:
            try:
                numbers = lookup[()].astype(np.float64)
            except ValueError:
                continue
            if (np.abs(numbers) < 2**53).all() and (numbers == np.rint(numbers)).all() and len(set(numbers)) == size:
                usable[name.lower()] = numbers.astype(np.int64)
    if known := [name for name in _ZONE_LOOKUPS if name in usable]:
        return usable[known[0]]
    if lookups and len({numbers.tobytes() for numbers in usable.values()}) != 1:
        raise InputError(
            f"{source.name}: cannot tell which of its lookups ({listed(lookups)}) holds the {size} zone numbers. "
            "Export it with a lookup named zone_number, of whole numbers that are all different."
        )
    return next(iter(usable.values()), None)


def write_omx(out: IO[bytes], cells: Cells, name: str) -> None:
    import h5py

    held, size = io.BytesIO(), len(cells.zones)  # In memory first: HDF5 handles a full disk badly.
    with h5py.File(held, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([size, size], np.int32)
        packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "track_times": False}
        file.create_dataset(f"data/{re.sub(r'[^A-Za-z0-9_]', '_', name)}", data=cells.dense(), **packing)
        file.create_dataset("lookup/zone_number", data=cells.zones.astype(np.int32), track_times=False)
    out.write(held.getbuffer())
