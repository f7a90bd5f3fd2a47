import random

import numpy as np
import pytest

import emme_bridge

_SCRAPS = [
    b"",
    b"-",
    b"0",
    b"'",
    b'"',
    b",",
    b";",
    b"\n",
    b"\0",
    b"\xff",
    b"*",
    b"=",
    b"1e308",
    b"nan",
    b"99999999999999999999",
    b" all ",
    b"(",
    b"%",
]


@pytest.mark.parametrize("name", ["town_emme", "town_tables", "town_proportions", "textbook"])
def test_mutated_inputs_give_a_result_or_our_own_error(sample, run, name):
    folder, rng, outcomes = sample(name), random.Random(name), set()
    if name == "textbook":
        run("convert", folder / "demand.311", folder / "demand.mtx")
        (folder / "demand.311").unlink()
    for _ in range(60):
        path = rng.choice(sorted(folder.iterdir()))
        whole = data = path.read_bytes()
        for _ in range(rng.choice([1, 1, 3])):
            at = rng.randrange(min(len(data), rng.choice([200, 10**6])) + 1)
            data = data[:at] + rng.choice([*_SCRAPS, data[at // 2 : at]]) + data[at + rng.choice([0, 1, 4, 10**6]) :]
        path.write_bytes(data)
        try:
            outcomes.add(
                bool(
                    np.isfinite(emme_bridge.adjust(folder, method=rng.choice(["auto", "exact"])).matrix["trips"]).all()
                )
            )
        except emme_bridge.InputError:
            outcomes.add("refused")
        path.write_bytes(whole)
    assert outcomes == {True, "refused"}
