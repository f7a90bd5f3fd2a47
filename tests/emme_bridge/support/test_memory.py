from emme_bridge.support import memory
from tests.support.files import refusal, write


def test_a_run_too_large_for_the_machine_is_refused_with_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**9)
    rows = "|".join(f"{zone},{zone % 5000 + 1},1" for zone in range(1, 5001))
    write(
        tmp_path,
        lines_csv="line,headway|A,5",
        segments_csv="line,inode,jnode,minutes|A,1,2,3",
        demand_csv="origin,destination,trips|" + rows,
    )
    assert "needs about 3.8 GB, and 1.0 GB is free. Run without --complete" in refusal(tmp_path, complete=True)
