"""Whole adjustments on the sample with fares, two journey levels and total impedance."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.cases import costed_cells
from emme_bridge import adjust, assign
from emme_bridge.experiments.samples import write_fares_sample
from emme_bridge.results.matrix_table import long_table
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME
from tests.support import oracle
from tests.support.files import KEY, SAMPLES, summary, table, write

FARES = SAMPLES / "fares"
PAIR = ["origin", "destination"]
LOADS = {"volume": VOLUME, "boardings": BOARDINGS, "alightings": ALIGHTINGS, "entries": ENTRIES, "exits": EXITS}
OTHER_RULES = {"connector_logit": 0.2, "connector_truncation": 0.05, "connector_to_connector": "rerouted"}


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    """The file of the matrix that the sample's counts came from."""
    folder = tmp_path_factory.mktemp("truth")
    long_table(write_fares_sample(folder / "fares").demand).to_csv(folder / "truth.csv", index=False)
    return folder / "truth.csv"


def error_left(changes, truth):
    """In the cells, as a share of the seed's."""
    both = changes.merge(table(truth), on=PAIR, suffixes=("", "_true"))
    return np.linalg.norm(both["trips"] - both["trips_true"]) / np.linalg.norm(both["seed"] - both["trips_true"])


def saved(matrix, path):
    matrix.to_csv(path, index=False)
    return path


def count_exactly(folder, segments):
    """Every fifth segment that has riders."""
    counted = segments.query("volume > 1")[::5]
    saved(counted[KEY].assign(count=counted["volume"]), folder / "counts.csv")


def test_the_sample_is_read_in_full_and_improves_on_its_seed(run, tmp_path, truth):
    run("adjust", FARES, "--out", tmp_path)
    result = summary(tmp_path)
    assert not any("specification" in warning for warning in result["warnings"])
    assert result["rmse_after"] < 0.5 * result["rmse_before"]
    assert error_left(table(tmp_path / "changes.csv"), truth) < 0.7


def test_the_samples_riders_pay_each_of_its_fares():
    costs = assign(FARES).costs
    direct, transferring = costs[np.isclose(costs["boardings"], 1)], costs[costs["boardings"] > 1.99]
    assert costs["boardings"].min() == pytest.approx(1)
    assert direct["fare"].min() == pytest.approx(1.5)
    assert direct["fare"].max() > 2
    assert transferring["fare"].min() == pytest.approx(1.75)


@pytest.mark.parametrize("method", ["auto", "exact", "msd", "mcg", "damm"])
def test_each_method_fits_in_a_fresh_assignment_with_logit_and_the_ban_too(sample, truth, method):
    town = sample("fares")
    count_exactly(town, assign(town, matrix=truth, **OTHER_RULES).segments)
    result = adjust(town, method=method, trust_routes=method == "auto", **OTHER_RULES)
    assert result.converged
    assert result.summary["rmse_after"] < 0.1 * result.summary["rmse_before"]
    assert error_left(result.changes, truth) < 1
    fresh = assign(town, matrix=saved(result.matrix, town.parent / "adjusted.csv"), **OTHER_RULES).segments
    np.testing.assert_allclose(result.fit[KEY].merge(fresh)["volume"], result.fit["after"], rtol=1e-6)


def counts_of_every_kind(folder):
    """What the oracle makes of the folder's matrix."""
    loads = oracle.assign(*costed_cells(folder)).loads
    segments = assign(folder).segments[KEY].assign(**{name: loads[kind] for name, kind in LOADS.items()})
    segments["mode"] = np.where(segments["line"].str.startswith("M"), "r", "b")

    def sums(load, *columns):
        """At every fourth place."""
        found = segments.groupby(list(columns))[load].sum().reset_index(name="count")[::4]
        return found if load == "volume" else found.assign(type=load).rename(columns={"jnode": "inode"})

    screenline = segments[1::60]
    kinds = [
        sums("volume", *KEY),
        sums("volume", "inode", "jnode"),
        screenline[KEY].assign(group="screenline", count=screenline["volume"].sum()),
        sums("boardings", "line"),
        sums("boardings", "mode"),
        sums("boardings", "line", "inode"),
        sums("alightings", "jnode"),
        sums("entries", "inode"),
        sums("exits", "jnode"),
    ]
    counts = pd.concat(kinds, ignore_index=True).convert_dtypes()
    counts.loc[counts["group"].notna() & counts["group"].duplicated(), "count"] = None
    return counts


def test_every_kind_of_count_sees_the_oracles_riders_and_is_met(sample, truth):
    town, true_town = sample("fares"), sample("fares", "true")
    (true_town / "demand.311").unlink()
    saved(table(truth), true_town / "demand.csv")
    of_seed = counts_of_every_kind(town)["count"].dropna()
    saved(counts_of_every_kind(true_town), town / "counts.csv")
    fit = adjust(town, method="exact").fit.sort_values("row")
    np.testing.assert_allclose(fit["before"], of_seed.to_numpy(float), atol=1e-6)
    np.testing.assert_allclose(fit["after"], fit["count"], atol=0.1)


def test_auto_allows_for_riders_who_do_not_follow_the_specification(sample, truth):
    town = sample("fares")
    count_exactly(town, assign(town, matrix=truth, wait_weight=1, walk_weight=3.5, connector_logit=0.3).segments)
    allowing, trusting = adjust(town), adjust(town, trust_routes=True)
    assert allowing.summary["riders"]["route_share"] > 0.2
    assert error_left(allowing.changes, truth) < min(1, error_left(trusting.changes, truth))


def test_classes_keep_their_own_levels(sample, truth):
    town = sample("fares")
    alone = assign(town).segments["volume"]
    by_rail = "[{ may_end = false, next = { r = 1 } }, { next = { b = 2 } }, { boarding_fare = 1 }]"
    write(
        town,
        settings="[[classes]]|name = 'paying'|matrix = 'demand.311'|specification = 'specification.json'|"
        f"[[classes]]|name = 'rail'|matrix = 'demand.311'|assignment.levels = {by_rail}",
    )
    seed = assign(town).segments
    np.testing.assert_allclose(seed["volume_paying"], alone, atol=1e-6)
    on_rail = seed[seed["line"].str.startswith("M")]
    assert on_rail["volume_rail"].sum() > 2 * on_rail["volume_paying"].sum()

    count_exactly(town, seed.assign(volume=1.2 * seed["volume_paying"] + 0.9 * seed["volume_rail"]))
    result = adjust(town, search_weights=False)
    assert result.summary["rmse_after"] < 0.1 * result.summary["rmse_before"]
    by_class = result.changes.groupby("class")[["seed", "trips"]].sum()
    growth = by_class["trips"] / by_class["seed"]
    assert growth["paying"] > 1 > growth["rail"]


def test_one_round_fits_in_a_host_with_other_weights(sample, truth):
    town = sample("fares")

    def host_loads(matrix):
        return assign(town, matrix=matrix, wait_weight=1.3, walk_weight=2.8).segments

    count_exactly(town, host_loads(truth))
    volumes = saved(host_loads(town / "demand.311"), town.parent / "loads.csv")
    result = adjust(town, method="exact", volumes=volumes)
    in_host = host_loads(saved(result.matrix, town.parent / "adjusted.csv"))
    fit = result.fit[[*KEY, "count"]].merge(in_host)
    assert np.sqrt(np.mean((fit["volume"] - fit["count"]) ** 2)) < 0.1 * result.summary["rmse_before"]
