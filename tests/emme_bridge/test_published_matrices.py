"""Five matrices as their agencies publish them, and the zones.csv that `convert` writes beside one by codes."""

import json
import shutil

import pandas as pd
import pytest

from tests.support.files import write


def cells_in(path):
    return pd.read_csv(path, dtype={"origin": str, "destination": str}).set_index(["origin", "destination"])["trips"]


@pytest.mark.parametrize(
    ("file", "name", "trips", "pair", "cell"),
    [
        ("bart_2018-10.xlsx", "Weekday", 426_828.8, ("RM", "EN"), 121.68),
        ("dlr_2018.xlsx", "AM peak", 93_606.5, ("504", "523"), 5.13),
        ("underground_2016.csv", "AM peak", 7_958, ("500", "505"), 50),
        ("underground_2008.xls", "AM peak", 7_397, ("500", "505"), 69),
    ],
)
def test_a_name_is_all_that_convert_needs(data, tmp_path, run, request, file, name, trips, pair, cell):
    if file.endswith(".xls"):
        request.getfixturevalue("needs_calamine")
    run("convert", data / "matrix-tables" / file, tmp_path / "out.csv", "--matrix-name", name)
    converted = cells_in(tmp_path / "out.csv")
    assert converted.sum() == pytest.approx(trips, abs=0.05)
    assert converted[pair] == pytest.approx(cell, abs=0.005)
    assert (tmp_path / "zones.csv").exists() == (pair[0] == "RM")
    run("convert", tmp_path / "out.csv", tmp_path / "back.csv")
    assert cells_in(tmp_path / "back.csv").to_dict() == converted.to_dict()


def test_stacked_years_need_a_block_beside_them(data, tmp_path, run):
    years = shutil.copyfile(data / "matrix-tables" / "underground_years.csv", tmp_path / "years.csv")
    assert "'Year' ('2012', '2014', '2015', '2016')" in run("check", years, code=2).err
    write(tmp_path, settings="[seed]|where = { Year = 2015 }")
    assert json.loads(run("check", years, "--json").out)["trips"] == 62_771
    run("convert", years, tmp_path / "out.csv")
    assert "read without that block" in run("convert", tmp_path / "out.csv", tmp_path / "back.csv").err
    assert cells_in(tmp_path / "back.csv").sum() == 62_771


def test_unusual_headings_in_a_folder(data, tmp_path, run):
    folder = data / "faults" / "matrix-headings"
    run("adjust", folder, "--method", "exact", "--matrix", "demand.csv", "--out", tmp_path / "out")
    assert cells_in(tmp_path / "out" / "adjusted.csv")["1", "3"] == pytest.approx(150, abs=0.01)


@pytest.mark.parametrize(("name", "trips"), [("weekday", 1), ("Saturday", 2), ("sun", 3), ("Fast Pass", 4)])
def test_a_sheet_is_chosen_by_a_word_of_its_name_or_its_title(tmp_path, run, name, trips):
    with pd.ExcelWriter(tmp_path / "od.xlsx") as book:
        for k, sheet in enumerate(["Wkdy Adj OD", "Avg Saturday OD", "Average Sunday", "FP"], 1):
            rows = [["FAST PASS" if sheet == "FP" else "Trips", None, None], [None, "RM", 12], ["RM", 0, k], [12, 0, 0]]
            pd.DataFrame(rows).to_excel(book, sheet_name=sheet, header=False, index=False)
    assert json.loads(run("check", tmp_path / "od.xlsx", "--matrix-name", name, "--json").out)["trips"] == trips


def test_matrices_in_one_folder_share_their_numbers(tmp_path, run):
    write(tmp_path, a_csv="from,to,trips|RM,2,5|EN,RM,7", b_csv="from,to,trips|AN,RM,1")
    for name in "ab":
        run("convert", tmp_path / f"{name}.csv", tmp_path / f"{name}.311")
    assert (tmp_path / "zones.csv").read_text() == "number,id,name\n1,EN,\n2,2,\n3,RM,\n4,AN,\n"
    run("convert", tmp_path / "b.311", tmp_path / "back.csv")
    assert cells_in(tmp_path / "back.csv").to_dict() == {("4", "3"): 1}


def test_the_users_own_files_are_not_replaced(tmp_path, run):
    write(tmp_path, od_csv="from,to,trips|=RM,EN,5", zones_csv="zone,area|1,40", theirs_csv="Start,End,Trips|A,B,1")
    assert "out-zones.csv lists both" in run("convert", tmp_path / "od.csv", tmp_path / "out.xlsx").err
    assert (tmp_path / "zones.csv").read_text() == "zone,area\n1,40\n"
    assert pd.read_excel(tmp_path / "out.xlsx", engine="openpyxl").to_numpy().tolist() == [["=RM", "EN", 5]]
    run("convert", tmp_path / "od.csv", tmp_path / "out.xlsx")
    run("convert", tmp_path / "od.csv", tmp_path / "theirs.csv", code=2)
