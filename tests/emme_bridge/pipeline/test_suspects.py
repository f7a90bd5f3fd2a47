"""Whole runs on a generated city with one fault in its coded network."""

import shutil

import numpy as np
import pytest

from benchmarks.planted_faults import NO_FAULT, planted_case
from emme_bridge import adjust
from tests.emme_bridge.pipeline.test_riders import CITY
from tests.support.files import KEY, table


def planted(root, name, number=1):
    return planted_case(root, name, "model", "lines", number=number, size=CITY)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return planted(tmp_path_factory.mktemp("sound"), NO_FAULT)[0]


@pytest.mark.parametrize(
    ("name", "number"),
    [("times raised by half", 2), ("main connector removed", 1), ("transfer walk removed", 5), ("stop closed", 1)],
)
def test_a_planted_fault_is_the_first_suspect(tmp_path, name, number):
    """In so small a city not every fault shows at the counts. `benchmarks.suspects` measures how many do."""
    folder, fault = planted(tmp_path, name, number)
    assert fault.rank_in(adjust(folder).suspects) == 1


def test_the_review_names_the_mending_and_changes_no_input(tmp_path, sound):
    folder, fault = planted(tmp_path, "headway doubled")
    inputs = {path: path.read_bytes() for path in folder.iterdir()}
    result = adjust(folder)
    out = result.write(tmp_path / "out")
    assert {path: path.read_bytes() for path in folder.iterdir()} == inputs

    assert fault.rank_in(result.suspects) == 1
    first = table(out / "suspects.csv").iloc[0]
    coded, fits = (float(word) for word in first["mending"].split() if word[0].isdigit())
    assert fits == pytest.approx(coded / 2, rel=0.01)
    assert first["element"] in result.verdict.next_steps[0].text

    # The same counts, on the network as it should be.
    (mended := shutil.copytree(sound, tmp_path / "mended")).joinpath("counts.csv").write_bytes(
        inputs[folder / "counts.csv"]
    )
    misfits = [
        np.sum((each.fit["after"] - each.fit["count"]) ** 2 / (each.fit["count"] ** 2 + 100))
        for each in (adjust(mended), result)
    ]
    assert first["misfit_removed"] == pytest.approx(1 - misfits[0] / misfits[1], abs=0.2)


def test_a_sound_network_has_no_suspect_even_with_a_typing_error_in_a_count(tmp_path, sound):
    folder = shutil.copytree(sound, tmp_path / "city")
    counts = table(folder / "counts.csv")
    counts.loc[counts["count"].idxmax(), "count"] *= 10
    counts[[*KEY, "count"]].to_csv(folder / "counts.csv", index=False)
    out = adjust(folder).write(tmp_path / "out")
    assert table(out / "suspects.csv").empty
