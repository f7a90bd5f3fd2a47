"""Networks from plain tables, and from a proportions table."""

import pytest

from emme_bridge import adjust
from tests.support.files import refusal, table, write


def test_the_least_tables_with_times_in_seconds_and_counts_beside_them(tmp_path):
    write(
        tmp_path,
        lines_csv="line,Headway (s)|A,600",
        segments_csv="line,inode,jnode,Time (sec),count|A,1,2,90,12",
        demand_csv="O_TAZ,D_TAZ,trips,note|1,2,10,x",
    )
    result = adjust(tmp_path)
    assert result.summary["trip_length"]["mean_before"] == pytest.approx(6.5)
    assert result.fit["count"].tolist() == [12]


def test_segments_out_of_order_are_refused(sample):
    folder = sample("town_tables")
    path = folder / "segments.csv"
    table(path).sort_values("inode").to_csv(path, index=False)
    assert "in itinerary order" in refusal(folder)


def test_shares_in_percent_are_refused(sample):
    folder = sample("town_proportions")
    path = folder / "proportions.csv"
    table(path).eval("share = share * 100").to_csv(path, index=False)
    assert "must be from 0 to 1" in refusal(folder)
