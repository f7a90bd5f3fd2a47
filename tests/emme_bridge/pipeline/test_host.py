"""Fitting in another package's assignment, and with crowding."""

import sys

import pytest

from benchmarks.host import HOST, crowded_fits, host_rounds
from emme_bridge import adjust, assign
from emme_bridge.host.loop import split_command
from tests.support.files import cells, corridor, line, refusal, summary, volumes, warned, write


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_three_rounds_fit_in_a_host_that_routes_differently(tmp_path, method):
    fits, weights = host_rounds(tmp_path / "city", method, adopt=True)
    assert fits[-1][0] < 0.05 * fits[0][0] and fits[-1][1] >= 0.95 and weights == pytest.approx(HOST, rel=0.1)


@pytest.mark.parametrize("method", ["auto", "exact", "msd", "mcg", "damm"])
@pytest.mark.parametrize("count", [",A,11,12", "boardings,A,,", "alightings,A,13,"])
def test_loads_are_the_hosts_plus_our_shares_of_the_change(tmp_path, method, count):
    loads = "line,inode,jnode,transit_volume,transit_boardings|A,11,12,70,70|A,12,13,70,0|B,11,12,30,30|B,12,13,30,0"
    corridor(tmp_path, line("A") + line("B"), counts=f"type,line,inode,jnode,count|{count},80", loads_csv=loads)
    result = adjust(tmp_path, method=method, volumes="loads.csv")
    assert result.fit["before"].tolist() == [70] and cells(result)[1, 3] == pytest.approx(120, abs=0.5)
    assert volumes(result)["B", 12, 13] == pytest.approx(40, abs=0.25) and result.summary["notices"] == []


def test_loads_of_another_network_are_refused(tmp_path):
    corridor(
        tmp_path, line("A"), counts="line,inode,jnode,count|A,11,12,5", loads_csv="line,inode,jnode,voltr|A,11,14,3"
    )
    assert "loads.csv, row 2: line 'A' has no segment 11 -> 14" in refusal(tmp_path, volumes="loads.csv")
    assert "needs --volumes" in refusal(tmp_path, assigned_matrix="demand.311")


def test_a_host_command_is_run_in_rounds(tmp_path, run):
    folder = corridor(tmp_path / "a b", line("A") + line("B"), counts="line,inode,jnode,count|A,11,12,66")
    script = (
        "import sys|trips = float(open(sys.argv[1]).read().split(',')[-1])|print('line,inode,jnode,volume', "
        "file=(out := open(sys.argv[2], 'w')))|"
    )
    write(folder, host_py=script + "print(f'A,11,12,{0.6 * trips}', file=out, flush=True)")
    command = f'"{sys.executable}" "{folder / "host.py"}" {{matrix_csv}} {{volumes}}'
    run("adjust", folder, "--method", "exact", "--host-command", command)
    found = summary(folder / "adjusted")
    assert [done["rmse"] for done in found["host_rounds"]] == pytest.approx([6, 1.2, 0.24, 0.048], abs=0.01)
    assert found["rmse_after"] == pytest.approx(found["host_rounds"][-1]["rmse"])
    write(folder, host_py="raise SystemExit('no licence')")
    assert (
        "no licence" in run("adjust", folder, "--host-command", command, code=2).err
        and summary(folder / "adjusted") == found
    )


def test_windows_paths_survive_in_a_command():
    assert split_command(r'"C:\My Tools\o\'k.exe" -i C:\x', windows=True) == [
        r"C:\My Tools\o\'k.exe",
        "-i",
        r"C:\x",
        "{matrix}",
        "{volumes}",
    ]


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
    assert rides["minutes"]["A"] == pytest.approx(rides["minutes"]["B"], rel=1e-4) and rides[
        "volume"
    ].sum() == pytest.approx(200)
    assert rides["minutes"]["A"] == pytest.approx(10 * (1 + (rides["volume"]["A"] / 120) ** 4))
    assert volumes(
        assign(write(tmp_path, transit_221="t lines|" + line("A") + line("B", headway=30)), crowding={"weight": 0.01})
    )["A", 11, 12] == pytest.approx(150)
    assert "needs a total capacity" in refusal(tmp_path, assign, ignore="vehicles.202")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_with_crowding_a_fresh_assignment_meets_the_counts(tmp_path, method):
    seed, fresh, empty = crowded_fits(tmp_path / "city", method)
    assert fresh[0] < seed[0] / 2 and fresh[1] >= 0.95 > empty[1]


def test_stated_weights_are_kept_and_better_ones_only_offered(sample):
    town = sample("town_emme")
    assign(town, **HOST | {"boarding_minutes": 9}).segments.to_csv(town.parent / "loads.csv", index=False)
    result = adjust(town, volumes=town.parent / "loads.csv")
    assert "boarding_minutes 4," in result.summary["weights"] and not result.summary["host"]["adopted"]
    assert warned(result, "disagree", "wait_weight = ")
    assert result.summary["host"]["best_rmse"] < result.summary["host"]["rmse"] / 2


def test_crowded_rounds_settle_even_where_the_counts_cannot_be_met(sample):
    result = adjust(sample("town_emme"), crowding={"enabled": True})
    assert result.converged and result.summary["rmse_after"] < 0.7 * result.summary["rmse_before"]
