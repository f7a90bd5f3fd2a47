import gzip
import io
import struct
import warnings
import zipfile

import h5py
import numpy as np
import pytest

from emme_bridge.cli.convert import read_lone_matrix
from emme_bridge.outputs.matrices import matrix_writer
from formats import size_limits
from formats.catalogue import look_into
from formats.errors import InputError, Notes
from formats.matrices.batch import read_311
from formats.matrices.matrix import Cells, cells_of, choose, vector_of
from formats.source import from_path
from tests.support.files import source

ZONES = np.array([10, 20, 30])


def read(content, zones=ZONES, name=None, groups=None, notes=None):
    notes = notes or Notes()
    candidates = look_into(source(content))[0].matrices(notes)
    return cells_of(choose(candidates, name, "--matrix-name").load(), zones, groups or {}, notes).dense().tolist()


def omx(matrices, lookup=None, **options):
    held = io.BytesIO()
    with h5py.File(held, "w") as file:
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", data=values, **options)
        if lookup:
            file["lookup/zone_number"] = lookup
    return held.getvalue()


def random_cells(seed):
    rng = np.random.default_rng(seed)
    zones = np.sort(rng.choice(10 ** rng.integers(2, 9), 30, replace=False) + 1)
    table = 10 ** rng.uniform(-7, 9, (30, 30)) * (rng.random((30, 30)) < 0.4) + np.eye(30)
    table[0, 1:3] = 123456789.5, 0.00001
    return Cells(zones, *np.nonzero(table), table[table > 0])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("form", ["311", "csv", "xlsx", "omx", "mtx", "emx"])
def test_each_writer_reads_back(tmp_path, form, seed):
    cells, path = random_cells(seed), tmp_path / f"m.{form}"
    with path.open("wb") as out:
        matrix_writer(form, cells, "demand", "it's: a=1")(out)
    np.testing.assert_allclose(
        read_lone_matrix(path, None, cells.zones, Notes())[1].dense(),
        cells.dense(),
        rtol=1e-7 if form[-1] == "x" else 1e-14,
    )


def test_our_311_is_in_the_safe_layout_and_deletes_nothing_unasked():
    out, named = io.BytesIO(), io.BytesIO()
    matrix_writer("311", random_cells(1), "adjdem", "x")(out)
    matrix_writer("311", random_cells(1), "adj12", "x", 12)(named)
    lines = out.getvalue().decode("ascii").split("\n")
    assert (
        max(map(len, lines)) < 80
        and lines[-1] == ""
        and not any(line.startswith("d") or "e" in line for line in lines[2:])
    )
    assert lines[1].startswith('a matrix=mf"adjdem"') and named.getvalue().startswith(
        b"t matrices\nd matrix=mf12\na matrix=mf12 adj12 0 "
    )


def test_other_packages_open_our_binary_files(tmp_path):
    cells = random_cells(2)
    for form in ("omx", "mtx"):
        with (tmp_path / f"m.{form}").open("wb") as out:
            matrix_writer(form, cells, "adjusted", "")(out)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        openmatrix = pytest.importorskip("openmatrix", reason="the peers are not installed")
        balsa = pytest.importorskip("wsp_balsa.routines", reason="the peers are not installed")
        with openmatrix.open_file(tmp_path / "m.omx") as file:
            assert (
                np.array_equal(file["adjusted"][:], cells.dense())
                and list(file.mapping("zone_number")) == cells.zones.tolist()
            )
        frame = balsa.read_mdf(tmp_path / "m.mtx")
    assert frame.index.tolist() == cells.zones.tolist() and np.array_equal(frame, cells.dense().astype("f4"))


@pytest.mark.parametrize(
    "text",
    [
        "t matrices\nd matrix=mf7\na matrix=mf7 x 0 'y'\n 10 20:1.5 30: .25\n 20 10 : 4\n",
        "t matrices init\r\na matrix=mf7 name=x default=0 descr=peak: 7=9\r\n10 20 1.5\r\n10 30 250m\r\n20 10 4E0\r\n",
        't matrices\na mf"x" default=incr\n 10 20:1 20:0.5 30:0.25\nc a comment\n 20 10:4\n',
        "t matrices\na matrix=mf7 x 0\n 10 all: 9\n 10,10:0,20:1.5,30:0.25\n 20;10:4\na matrix=ms1 s 3\n all all: 3\n",
        "origin,destination,trips\n10,20,1.5\n10,30,0.25\n20,10,4\n",
        "Morning demand\n\nTrips;To;From\n1,5;20;10\n0,25;30;10\n4;10;20\n5,75;;Total\n",
        "p/q/[val],30,10,20,Total\n10,0.25,,1.5,1.75\n20,0,4,0,4\n30,0,0,0,0\nTotal,0.25,4,1.5,5.75\n",
        "to \\ from,10,20\n10,0,4\n20,1.5,0\n30,0.25,0\n",
        "zone,name,10,20,30\n10,Mill,0,1.5,0.25\n20,Quay,4,0,0\n",
        '"10","20","30"\n"10",0,1.5,0.25\n"20",4,0,0\n"30",0,0,0\n',
    ],
)
def test_one_matrix_in_many_spellings(text):
    assert read(text) == [[0, 1.5, 0.25], [4, 0, 0], [0, 0, 0]]


def test_a_total_column_does_not_hide_the_others():
    text = "origin,destination,am,pm,total\n10,20,1,2,3\n"
    assert read(text, name="pm")[0][1] == 2
    with pytest.raises(InputError, match="several matrices"):
        read(text)


def test_defaults_groups_and_vectors():
    assert read("t matrices\na matrix=mf1 x 2\n 10 20:0\n") == [[2, 0, 2], [2, 2, 2], [2, 2, 2]]
    grouped = "t matrices\na matrix=mf1 x 0\n gb01 gb02:5\n"
    assert read(grouped, groups={"gb": {10: 1, 20: 1, 30: 2}}) == [[0, 0, 5], [0, 0, 5], [0, 0, 0]]
    with pytest.raises(InputError, match="ensemble gb is not given"):
        read(grouped)
    found = read_311(source("t matrices\na mo1 o 1\n 20 all: 3\na md1 d 0\n all 30: 4\n"), Notes())
    assert [vector_of(matrix, ZONES, {}, Notes()).tolist() for matrix in found] == [[1, 3, 1], [0, 0, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t matrices\na matrix=mf1 x 0\n 10 20:******\n", r"line 3: .*'\*{6}'.*overflowed"),
        ("t matrices\na matrix=mf1 x 0\n 10 20:1\n 10 40:1\n", "line 4: zone 40 is not a zone"),
        ("t matrices\na matrix=mf1 x 0\n 10 20:1,5\n", "line 3: cannot read"),
        ("origin,destination,trips\n10,20,1\n10,20,2\n", "row 3: cell 10 -> 20 is also in row 2"),
        ("origin,destination,trips\n10,20,1,5\n", "row 2: has 4 cells"),
        ("zone,x10,20,30\n10,0,1,2\n20,3,0,4\n", "column 'x10' holds numbers"),
        ("origin,destination,trips\n10,20.5,1\n", "row 2: destination is 20.5"),
    ],
)
def test_faults_name_their_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("name", ["m.mtx", "m.mdf", "m.emxd", "m.mtx.gz"])
def test_a_binary_matrix_by_any_name(tmp_path, name):
    data = struct.pack("<6I4i4d", 0xC4D4F1B2, 1, 2, 2, 2, 2, 10, 30, 10, 30, 0, 7, 1.5, 0)
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
    assert read_lone_matrix(tmp_path / name, None, None, Notes())[1].dense().tolist() == [[0, 7], [1.5, 0]]


@pytest.mark.parametrize("kind", ["f4", "f8", "i4"])
@pytest.mark.parametrize("chunks", [None, (1, 3)])
def test_omx_follows_its_lookup(kind, chunks):
    values = np.zeros((3, 3), kind)
    values[0, 1] = 7
    assert read(omx({"am": values}, [30, 10, 20], chunks=chunks)) == [[0, 0, 0], [0, 0, 0], [7, 0, 0]]


def test_omx_without_a_lookup_or_with_several_matrices():
    notes, both = Notes(), omx({"am": np.eye(3), "pm": 2 * np.eye(3)})
    assert read(both, name="pm", notes=notes) == (2 * np.eye(3)).tolist() and "rising order" in notes.warnings[0]
    with pytest.raises(InputError, match="'am', 'pm'.*--matrix-name"):
        read(both)
    with pytest.raises(InputError, match="does not fit"):
        read(both, np.array([1, 2]), "am")


def test_declared_sizes_are_refused_before_they_are_allocated(tmp_path, monkeypatch):
    held = io.BytesIO()
    with h5py.File(held, "w") as file:
        file.create_dataset("data/am", (10**6, 10**6), "f8", chunks=(1, 10))
    for content in (held.getvalue(), struct.pack("<6I", 0xC4D4F1B2, 1, 1, 2, 10**6, 10**6)):
        with pytest.raises(InputError, match="1,000,000 zones is over the limit"):
            read(content)
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 10**5)
    monkeypatch.setattr(size_limits, "WORKBOOK_UNPACKED_BYTES", 10**5)
    for name, member in (("a.nwp", "base.211"), ("a.xlsx", "xl/workbook.xml")):
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(member, " " * 10**6)
        with pytest.raises(InputError, match="unpacked bytes is over the limit"):
            look_into(from_path(tmp_path / name))
