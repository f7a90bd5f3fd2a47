import numpy as np
import pytest

from emme_bridge import adjust
from tests.support.files import SAMPLES

TOWN = SAMPLES / "town_emme"


@pytest.mark.parametrize(
    "settings", [{}, {"method": "exact"}, {"method": "exact", "k": np.inf}, {"method": "msd"}, {"method": "damm"}]
)
def test_it_runs_from_the_seed_through_the_result(settings):
    result = adjust(TOWN, **settings)
    points = result.tradeoff
    seed, chosen = points.iloc[0], points[points["chosen"]].squeeze()
    assert len(points) >= 6
    assert (np.diff(points["strength"]) > 0).all()
    assert (np.diff(points["count_rmse"]) < 0.01 * seed["count_rmse"]).all(), "msd and damm stop a little short."
    assert (seed["change"], seed["tests_failed"]) == (0, 0)
    assert seed["count_rmse"] == seed["left_out_rmse"] == pytest.approx(result.summary["rmse_before"])
    assert chosen["count_rmse"] == pytest.approx(result.summary["rmse_after"])
    assert chosen["left_out_rmse"] == pytest.approx(result.summary["rmse_left_out"])
    assert chosen["change"] == pytest.approx(result.changes["difference"].abs().sum() / result.changes["seed"].sum())


def test_a_point_is_what_a_whole_run_at_its_strength_gives():
    result = adjust(TOWN, method="exact", k=1000)
    change_tests = result.acceptance[result.acceptance["topic"] == "change"].set_index("test")
    for point in result.tradeoff[1:5].itertuples():
        again = adjust(TOWN, method="exact", k=1000 * point.strength, second_opinion=False)
        assert point.count_rmse == pytest.approx(again.summary["rmse_after"], rel=0.02)
        assert point.left_out_rmse == pytest.approx(again.summary["rmse_left_out"], rel=0.03)
        failed = again.acceptance[(again.acceptance["topic"] == "change") & (again.acceptance["result"] == "fail")]
        assert set(failed["test"]) == set(change_tests.index[change_tests["fails_from"] <= point.change])


def test_there_is_none_without_a_seed(tmp_path):
    result = adjust(SAMPLES / "feed")
    assert result.tradeoff.empty
    assert not (result.write(tmp_path / "out") / "tradeoff.csv").exists()
