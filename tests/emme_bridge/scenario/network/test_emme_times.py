"""Segment times from EMME's functions."""

from emme_bridge import assign
from tests.support.files import corridor, line, refusal, warned, write


def test_functions_take_auto_times_scalars_and_parameters(tmp_path):
    corridor(tmp_path, line("A"), functions_411="t functions|a ft1 =timau * ms(3)|  + el1")
    assert "Supply it as a table" in refusal(tmp_path, assign, parameters={"el1": 1, "ms3": 2})

    write(tmp_path, auto_csv="inode,jnode,timau|11,12,3|12,13,4", scalars_311="t matrices|a matrix=ms3 f 0| all all: 2")
    assert assign(tmp_path, parameters={"el1": "us1"}).segments["minutes"].tolist() == [11, 13]


def test_exported_times_stand_in_for_a_missing_function(tmp_path):
    corridor(tmp_path, line("A").replace("ttf=1", "ttf=7"))
    assert "transit.221, line 3: segment 11 -> 12 of line 'A' needs function ft7" in refusal(tmp_path, assign)

    write(tmp_path, times_csv="line,inode,jnode,timtr|A,11,12,2|A,12,13,3|A,13,None,0")
    result = assign(tmp_path)
    assert result.segments["minutes"].tolist() == [2, 3]
    assert warned(result, "ft7", "exported times")
