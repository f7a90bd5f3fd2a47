import pytest

from tests.support.files import corridor, line, table, write


def test_apply_carries_the_adjustment_to_a_forecast(tmp_path, run):
    base = corridor(tmp_path / "base", line("A"), "1 3:100", "line,inode,jnode,count|A,11,12,40")
    run("adjust", base, "--method", "exact", "--k", "inf")
    future = write(tmp_path, future_csv="origin,destination,trips|1,3,50|1,9,7") / "future.csv"
    assert "lacks 1 zone" in run("apply", base / "adjusted", future, tmp_path / "a.csv").err
    assert table(tmp_path / "a.csv")["trips"].tolist() == pytest.approx([20, 7])
    assert "adds 10.0 trips" in run("apply", base, future, tmp_path / "b.csv", "--by", "difference").err
