import pytest

from benchmarks.host import crowded_fits
from emme_bridge import adjust, assign
from tests.support.files import corridor, line, refusal, volumes, write


def test_crowding_moves_riders_until_the_lines_cost_alike(tmp_path):
    fleet = "t vehicles|a 1 'bus' b 9 10 20 0 0 0 0 1"
    corridor(
        tmp_path,
        line("A", minutes=5) + line("B", minutes=10),
        "1 3:200",
        vehicles_202=fleet,
        settings="[crowding]|enabled = true|gap = 1e-8",
    )
    rides = assign(tmp_path, wait_factor=0).segments.groupby("line").agg({"minutes": "sum", "volume": "max"})
    assert rides["minutes"]["A"] == pytest.approx(rides["minutes"]["B"], rel=1e-4)
    assert rides["volume"].sum() == pytest.approx(200)
    assert rides["minutes"]["A"] == pytest.approx(10 * (1 + (rides["volume"]["A"] / 120) ** 4))
    assert volumes(
        assign(write(tmp_path, transit_221="t lines|" + line("A") + line("B", headway=30)), crowding={"weight": 0.01})
    )["A", 11, 12] == pytest.approx(150)
    assert "needs a total capacity" in refusal(tmp_path, assign, ignore="vehicles.202")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_crowding_a_fresh_assignment_meets_the_counts(tmp_path, method):
    seed, fresh, empty = crowded_fits(tmp_path / "city", method)
    assert fresh.count_rmse < seed.count_rmse / 2
    assert fresh.geh_under_5 >= 0.95 > empty.geh_under_5


def test_crowded_rounds_settle_even_where_the_counts_cannot_be_met(sample):
    result = adjust(sample("town_emme"), crowding={"enabled": True}, trust_routes=True)
    assert result.converged
    assert result.summary["rmse_after"] < 0.7 * result.summary["rmse_before"]
