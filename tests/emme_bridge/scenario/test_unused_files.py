"""A file that looks like an input is used or reported, and nothing stands in for it."""

import pytest
from openpyxl import Workbook

from emme_bridge import InputError, adjust
from emme_bridge.api import run_adjustment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from tests.support.files import cells, corridor, line, refusal, warned, write

COUNTS = "line,inode,jnode,count|A,11,12,100"


def run_job(tmp_path, **files):
    """A job with settings of its own, over an inbox that has every input."""
    inbox = corridor(tmp_path, line("A"), counts=COUNTS)
    job = write(inbox / "job", settings="[adjustment]|method = 'exact'", **files)
    return run_adjustment(Request(job, under=inbox), 1, Progress())


@pytest.mark.parametrize(
    ("files", "shared"),
    [
        ({"counts_csv": "line,inode,jnode,cuont|A,11,12,70"}, "counts.csv"),
        ({"herbst_csv": "Linie;Von;Nach;Fahrgaeste|A;11;12;70"}, "counts.csv"),
        ({"autumn_txt": "line inode jnode riders|A 11 12 70"}, "counts.csv"),
        ({"autumn_csv": "line,inode,jnode,load|A,11,12,70"}, "counts.csv"),
        ({"autumn_csv": "line,inode,jnode,@riders|A,11,12,70"}, "counts.csv"),
        ({"autumn_csv": '"line,inode,jnode,count"|"A,11,12,70"'}, "counts.csv"),
        ({"autumn_txt": "Linie\tvon\tnach\tAnzahl|A\t11\t12\t70"}, "counts.csv"),
        ({"counts_csv": COUNTS, "od_csv": "zone,A,B|C,0,5|D,7,0"}, "demand.311"),
        ({"counts_pdf": "%PDF"}, "counts.csv"),
        ({"counts_csv": COUNTS, "am_mtx": ""}, "demand.311"),
        ({"autumn_csv": ""}, "counts.csv"),
        ({"counts_csv": COUNTS, "new_csv": "van,naar,reizen|1,3,70"}, "demand.311"),
        ({"counts_csv": COUNTS, "new_311": "a matrix=mf1 seed 0| 1 3:70"}, "demand.311"),
        ({"counts_csv": COUNTS, "new_221": line("A", headway=5)}, "transit.221"),
    ],
)
def test_a_shared_file_does_not_stand_in_for_a_jobs_own(tmp_path, files, shared):
    with pytest.raises(InputError, match=f"{list(files)[-1].replace('_', '.')}: may be meant .* the shared {shared}"):
        run_job(tmp_path, **files)


@pytest.mark.parametrize(
    "files",
    [
        {"notes_csv": "who,what|planning,try exact"},
        {"notes_txt": "Give a result|From 7 to 9 a line is full"},
        {"counts_csv": COUNTS, "stops_csv": "name,a1,a2|Quay,5,6"},
    ],
)
def test_a_job_with_an_unrelated_file_still_runs(tmp_path, files):
    assert run_job(tmp_path, **files).fit.counts_used == 1


@pytest.mark.parametrize("table", ["route,riders|A,70", "stop_id,line,riders|11,A,70"])
def test_a_jobs_ridership_table_goes_before_the_shared_counts(tmp_path, table):
    assert run_job(tmp_path, autumn_csv=table).tables.fit["count"].tolist() == [70]


def test_a_jobs_ridership_table_goes_before_the_one_that_a_shared_block_names(tmp_path):
    inbox = corridor(tmp_path, line("A"), old_csv="route,riders|A,5", settings="[[counts]]|file = 'old.csv'")
    job = write(inbox / "job", spring_csv="route,riders|A,70")
    assert run_adjustment(Request(job, under=inbox), 1, Progress()).tables.fit["count"].tolist() == [70]


def test_the_watcher_leaves_a_note_in_such_a_job(tmp_path, run):
    inbox = corridor(tmp_path, line("A"), counts=COUNTS)
    job = write(inbox / "job", settings="period_minutes = 30", counts_csv="line,inode,jnode,x9|A,11,12,70")
    run("watch", inbox, "--once")
    assert "counts.csv: may be meant as the counts" in (job / "FAILED.txt").read_text(encoding="utf-8")


def test_a_guessed_attribute_does_not_stand_in_for_counts(tmp_path):
    corridor(tmp_path, line("A"), counts="line,inode,jnode,x9|A,11,12,70", old_txt="line inode jnode @count|A 11 12 5")
    assert "counts.csv: may be meant as the counts" in refusal(tmp_path)
    assert cells(adjust(tmp_path, method="exact", count_attribute="@count"))[1, 3] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("files", "words", "level"),
    [
        ({"more_txt": "line inode jnode riders|A 12 13 70"}, "more.txt: is not used", "explain"),
        ({"more_txt": "line inode jnode @cnt|A 12 13 70"}, "may have counts under '@cnt'", "accept"),
        ({"spec_json": '{"modes": ["*"], "waiting_time": {'}, "looks like a Modeller specification", "accept"),
        ({"more_csv": "route,riders|A,70"}, "more.csv: is not used", "explain"),
        ({"more_csv": "stop_id,line,riders|12,A,70"}, "more.csv: is not used", "explain"),
        ({"links_csv": "inode,jnode,length|11,12,1|12,13,1"}, "links.csv: is not used", "accept"),
        ({"budget_csv": "item,2025,2026|fuel,1,2"}, "budget.csv: is not used", "accept"),
    ],
)
def test_beside_good_counts_such_a_file_is_reported(tmp_path, files, words, level):
    result = adjust(corridor(tmp_path, line("A"), counts=COUNTS, **files), method="exact")
    assert warned(result, words)
    assert result.verdict.level == level


def test_a_hidden_sheet_of_counts_is_reported(tmp_path):
    book = Workbook()
    for sheet in (book.active, book.create_sheet("Evening")):
        sheet.append(["line", "inode", "jnode", "count"])
        sheet.append(["A", 11, 12, 100])
    book["Evening"].sheet_state = "hidden"
    book.save(corridor(tmp_path, line("A")) / "counts.xlsx")
    assert warned(adjust(tmp_path, method="exact"), "hidden", "'Evening'")
