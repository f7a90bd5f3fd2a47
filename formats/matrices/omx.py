"""Open Matrix (OMX) files: HDF5, with matrices under /data and zone numbers under /lookup."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING

import numpy as np

from formats import size_limits
from formats.arrays import Ints
from formats.errors import InputError, listed, shown
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.cells import Cells
from formats.matrices.model import Matrix, from_array
from formats.source import Source

if TYPE_CHECKING:  # It is slow to import, so each function that needs it imports it.
    import h5py

SIGNATURE = b"\x89HDF\r\n\x1a\n"
# What h5py raises on a damaged file.
_HDF5_FAULTS = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError, AttributeError)
_ZONE_LOOKUPS = ("zone_number", "zone_numbers", "zones", "zone", "taz", "no", "id")  # the likeliest first
_MAX_LOOKUP_ITEM_BYTES = 256  # Zone numbers may be stored as text, but not as text so long.
_MAX_EXACT = 2**53  # Below this, a float64 holds every whole number.
_NUMBER_AND_NAME = re.compile(r"(mf\d+)_(.+)")  # mf7_demand, as EMME exports it
_NUMBER = re.compile(r"mf(?P<number>\d{1,9})(_|$)")  # of mf7 or mf7_demand
_NOT_IN_NAME = re.compile(r"[^A-Za-z0-9_]")


def list_matrices(source: Source) -> list[MatrixCandidate]:
    with _opened(source) as file:
        datasets = list(_datasets(file, "data"))
    candidates = []
    for dataset in datasets:
        names = [dataset]
        if match := _NUMBER_AND_NAME.fullmatch(dataset):
            names += match.groups()
        candidates.append(MatrixCandidate(source.name, "mf", tuple(names), load=partial(_read, source, dataset)))
    return candidates


@contextmanager
def _opened(source: Source) -> Iterator[h5py.File]:
    import h5py

    with source.open() as stream:
        try:
            seekable = stream if source.path else io.BytesIO(source.read())
            with h5py.File(seekable, "r") as file:
                yield file
        except _HDF5_FAULTS as error:
            raise InputError(f"{source.name}: is not a whole OMX file ({error}). Export it again.") from None


def _datasets(file: h5py.File, group_name: str) -> dict[str, h5py.Dataset]:
    """Those stored in the file itself: HDF5 can also point into other files, which we do not follow."""
    import h5py

    def own_member(parent: h5py.Group, name: str) -> h5py.HLObject | None:
        link = parent.get(name, getlink=True)
        return parent[name] if isinstance(link, h5py.HardLink) else None

    group = own_member(file, group_name)
    if not isinstance(group, h5py.Group):
        return {}
    datasets = {}
    for name in group:
        member = own_member(group, name)
        if isinstance(member, h5py.Dataset) and not member.external and not member.is_virtual:
            datasets[name] = member
    return datasets


def _read(source: Source, name: str) -> Matrix:
    with _opened(source) as file:
        data = _datasets(file, "data")[name]
        is_square = data.ndim == 2 and data.shape[0] == data.shape[1]
        if not is_square or data.dtype.kind not in "fiu":
            raise InputError(f"{source.name}: {shown(name)} is {data.shape} of {data.dtype}, not a square of numbers.")
        size = data.shape[0]
        size_limits.require(source.name, size, size_limits.MAX_ZONES, "zones")
        matrix = from_array(source.name, "omx", data[()], zones=_zones(source, file, size), name=name)
    if match := _NUMBER.match(name):
        return replace(matrix, number=int(match["number"]))
    return matrix


def _zones(source: Source, file: h5py.File, size: int) -> Ints | None:
    """From a lookup whose name is known, or else from the only one that can hold them. None if there is no lookup."""
    lookups = _datasets(file, "lookup")
    if not lookups:
        return None
    usable = {}
    for name, lookup in lookups.items():
        numbers = _as_zone_numbers(lookup, size)
        if numbers is not None:
            usable[name.lower()] = numbers
    for name in _ZONE_LOOKUPS:
        if name in usable:
            return usable[name]
    different = {numbers.tobytes(): numbers for numbers in usable.values()}
    if len(different) != 1:
        raise InputError(
            f"{source.name}: cannot tell which of its lookups ({listed(lookups)}) holds the {size} zone numbers. "
            "Export it with a lookup named zone_number, of whole numbers that are all different."
        )
    (zones,) = different.values()
    return zones


def _as_zone_numbers(lookup: h5py.Dataset, size: int) -> Ints | None:
    """None unless it holds `size` whole numbers, all different."""
    if lookup.shape != (size,) or lookup.dtype.itemsize > _MAX_LOOKUP_ITEM_BYTES:
        return None
    try:
        numbers = np.asarray(lookup[()].astype(np.float64))
    except ValueError:
        return None
    all_whole = (np.abs(numbers) < _MAX_EXACT).all() and (numbers == np.rint(numbers)).all()
    if not all_whole or len(set(numbers)) != size:
        return None
    return numbers.astype(np.int64)


def write_omx(out: IO[bytes], cells: Cells, name: str) -> None:
    import h5py

    size = len(cells.zones)
    in_memory = io.BytesIO()  # HDF5 handles a full disk badly.
    with h5py.File(in_memory, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([size, size], np.int32)
        file.create_dataset(
            f"data/{_NOT_IN_NAME.sub('_', name)}",
            data=cells.dense(),
            compression="gzip",
            compression_opts=1,
            shuffle=True,
            track_times=False,  # so that the same matrix gives the same bytes
        )
        file.create_dataset("lookup/zone_number", data=cells.zones.astype(np.int32), track_times=False)
    out.write(in_memory.getbuffer())
