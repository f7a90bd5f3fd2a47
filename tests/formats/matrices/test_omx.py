import io

import h5py
import numpy as np
import pytest

from formats.errors import InputError, Notes
from tests.formats.matrices.samples import read

AM_AND_PM = {"am": np.eye(3), "pm": 2 * np.eye(3)}


def omx(matrices, lookup=None, chunks=None):
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", data=values, chunks=chunks)
        if lookup:
            file["lookup/zone_number"] = lookup
    return out.getvalue()


@pytest.mark.parametrize("dtype", ["f4", "f8", "i4"])
@pytest.mark.parametrize("chunks", [None, (1, 3)])
def test_omx_follows_its_lookup(dtype, chunks):
    values = np.zeros((3, 3), dtype)
    values[0, 1] = 7
    content = omx({"am": values}, lookup=[30, 10, 20], chunks=chunks)
    assert read(content) == [[0, 0, 0], [0, 0, 0], [7, 0, 0]]


def test_without_a_lookup_the_zones_are_in_rising_order():
    notes = Notes()
    assert read(omx(AM_AND_PM), name="pm", notes=notes) == AM_AND_PM["pm"].tolist()
    assert "rising order" in notes.warnings[0]


def test_without_a_lookup_the_size_must_fit():
    with pytest.raises(InputError, match="does not fit"):
        read(omx(AM_AND_PM), zones=np.array([1, 2]), name="am")


def test_one_of_several_matrices_must_be_named():
    with pytest.raises(InputError, match="'am', 'pm'.*--matrix-name"):
        read(omx(AM_AND_PM))


def test_a_declared_size_is_refused_before_it_is_allocated():
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        file.create_dataset("data/am", shape=(10**6, 10**6), dtype="f8", chunks=(1, 10))
    with pytest.raises(InputError, match="1,000,000 zones is over the limit"):
        read(out.getvalue())
