"""What we write is read back, by us and by other packages."""

import warnings

import numpy as np
import pytest

from emme_bridge.outputs.matrices import matrix_writer
from emme_bridge.scenario.lone_matrix import read_lone_matrix
from formats.errors import Notes
from tests.formats.matrices.samples import random_cells

TOLERANCES = {"311": 1e-14, "csv": 1e-14, "xlsx": 1e-7, "omx": 1e-7, "mtx": 1e-7, "emx": 1e-7}


def write(folder, form, cells, name, description=""):
    path = folder / f"m.{form}"
    with path.open("wb") as out:
        matrix_writer(form, cells, name, description)(out)
    return path


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("form", TOLERANCES)
def test_each_writer_reads_back(tmp_path, form, seed):
    written = random_cells(seed)
    path = write(tmp_path, form, written, name="demand", description="it's: a=1")
    _, read = read_lone_matrix(path, None, written.zones, Notes())
    np.testing.assert_allclose(read.dense(), written.dense(), rtol=TOLERANCES[form])


def test_openmatrix_opens_our_omx(tmp_path):
    cells = random_cells(2)
    path = write(tmp_path, "omx", cells, name="adjusted")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        openmatrix = pytest.importorskip("openmatrix", reason="the peers are not installed")
        with openmatrix.open_file(path) as file:
            assert np.array_equal(file["adjusted"][:], cells.dense())
            assert list(file.mapping("zone_number")) == cells.zones.tolist()


def test_balsa_opens_our_mtx(tmp_path):
    cells = random_cells(2)
    path = write(tmp_path, "mtx", cells, name="adjusted")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        balsa = pytest.importorskip("wsp_balsa.routines", reason="the peers are not installed")
        frame = balsa.read_mdf(path)
    assert frame.index.tolist() == cells.zones.tolist()
    assert np.array_equal(frame, cells.dense().astype("f4"))
