import gzip
import struct

import pytest

from emme_bridge.scenario.lone_matrix import read_lone_matrix
from formats.errors import InputError, Notes
from tests.formats.matrices.samples import read

SIGNATURE = 0xC4D4F1B2
VERSION = 1
DIMENSIONS = 2
FLOAT32 = 1
FLOAT64 = 2


def mtx_header(value_type, zones):
    return struct.pack("<6I", SIGNATURE, VERSION, value_type, DIMENSIONS, zones, zones)


@pytest.mark.parametrize("name", ["m.mtx", "m.mdf", "m.emxd", "m.mtx.gz"])
def test_a_binary_matrix_by_any_name(tmp_path, name):
    zones = struct.pack("<2i", 10, 30)
    values = struct.pack("<4d", 0, 7, 1.5, 0)
    data = mtx_header(FLOAT64, zones=2) + zones + zones + values
    if name.endswith(".gz"):
        data = gzip.compress(data)
    path = tmp_path / name
    path.write_bytes(data)
    _, cells = read_lone_matrix(path, None, None, Notes())
    assert cells.dense().tolist() == [[0, 7], [1.5, 0]]


def test_a_declared_size_is_refused_before_it_is_allocated():
    with pytest.raises(InputError, match="1,000,000 zones is over the limit"):
        read(mtx_header(FLOAT32, zones=10**6))
