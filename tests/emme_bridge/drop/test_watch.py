import json
import os
import shutil
import subprocess
import sys
import threading
import time
import zipfile

import pytest

from emme_bridge.drop import worker
from emme_bridge.drop.watcher import Watcher
from tests.support import feeds
from tests.support.files import ROOT, SAMPLES, summary, table, write
from tests.support.specifications import extended, waiting

COUNTS = "line,inode,jnode,count|L1,11,14,{}"


@pytest.fixture
def inbox(sample):
    """With the network and the matrix shared by all jobs."""
    folder = sample("textbook", "in box")
    (folder / "counts.csv").unlink()
    return folder


@pytest.fixture
def watch(inbox, monkeypatch):
    """One pass of a new watcher, with its jobs in this process. Returns those that ran."""
    monkeypatch.setattr(Watcher, "_work", lambda self, job: worker.run_job(job, 1))

    def once(settle=0.0):
        said = []
        Watcher(inbox, settle, 1, said.append).run(once=True)
        return [line.removesuffix(": running") for line in said if line.endswith(": running")]

    return once


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text.replace("|", "\n"))


def test_a_bad_job_stops_no_other_and_only_changed_jobs_run_again(inbox, watch):
    write(inbox / "a bad", counts_csv=COUNTS.format("many"))
    write(inbox / "b good", counts_csv=COUNTS.format(140), settings="[adjustment]|method = 'exact'")
    (inbox / "c empty").mkdir()
    zipped(inbox / "d.zip", {"job/counts.csv": COUNTS.format(150), "__MACOSX/job/._counts.csv": "x", "ReadMe.txt": ""})
    assert watch() == ["a bad", "b good", "c empty", "d.zip"]
    assert "counts.csv, row 2: count is 'many'" in (inbox / "a bad/FAILED.txt").read_text()
    assert not (inbox / "a bad/adjusted").exists()
    assert "lacks a counts table" in (inbox / "c empty/FAILED.txt").read_text()
    assert summary(inbox / "b good/adjusted")["method"] == "exact"
    assert table(inbox / "d/adjusted/fit.csv")["count"].tolist() == [150]
    os.utime(inbox / "b good/counts.csv")
    assert watch() == []
    write(inbox / "a bad", counts_csv=COUNTS.format(100))
    shutil.rmtree(inbox / "d")
    assert watch() == ["a bad", "d.zip"]
    assert not (inbox / "a bad/FAILED.txt").exists()
    write(inbox, settings="period_minutes = 120")
    assert len(watch()) == 4


def test_a_jobs_own_files_take_the_place_of_shared_ones(inbox, watch):
    write(inbox, counts_csv=COUNTS.format(1))
    write(inbox / "job", mine_csv="origin,destination,trips|1,4,77", spring_csv=COUNTS.format(50))
    write(inbox / "odd", spring_csv="line,inode,jnode,riders|L1,11,14,5")
    write(inbox / "bare", notes_md="Counts to follow.")
    watch()
    assert "spring.csv: may be meant as the counts" in (inbox / "odd/FAILED.txt").read_text()
    assert "no input of its own" in (inbox / "bare/FAILED.txt").read_text()
    assert summary(inbox / "job/adjusted")["trips_before"] == 77
    assert table(inbox / "job/adjusted/fit.csv")["count"].tolist() == [50]


def test_a_slow_copy_is_waited_for(inbox, watch):
    (inbox / "job").mkdir()

    def copy():
        with (inbox / "job/counts.csv").open("wb", buffering=0) as out:
            for row in (SAMPLES / "textbook/counts.csv").read_bytes().splitlines(keepends=True):
                out.write(row)
                time.sleep(0.4)

    (copying := threading.Thread(target=copy)).start()
    assert watch(settle=1.5) == ["job"]
    assert len(table(inbox / "job/adjusted/fit.csv")) == 3
    copying.join()


@pytest.mark.parametrize("name", ["../out.csv", "/out.csv", "a/../../out.csv", "..\\out.csv", "C:/out.csv"])
def test_a_zip_cannot_write_outside_its_job(inbox, watch, name):
    zipped(inbox / "job.zip", {"counts.csv": COUNTS.format(140), name: "x"})
    watch()
    assert "not a plain file inside the job" in (inbox / "job/FAILED.txt").read_text()
    assert not list(inbox.parent.rglob("*out.csv"))


@pytest.mark.skipif(os.name == "nt", reason="making links needs a privilege on Windows")
@pytest.mark.parametrize("link", ["adjusted", ".adjusted.old", "more.csv"])
def test_links_lead_nowhere_outside_the_inbox(inbox, watch, link):
    outside = write(inbox.parent / "outside", secret_csv=COUNTS.format("secret"))
    (write(inbox / "job", counts_csv=COUNTS.format(140)) / link).symlink_to(
        outside / "secret.csv" if "csv" in link else outside
    )
    watch()
    assert os.listdir(outside) == ["secret.csv"]
    assert link[0] == "." or "is a link" in (inbox / "job/FAILED.txt").read_text()


@pytest.mark.skipif(os.name != "nt", reason="only Windows takes the two names for one file")
def test_a_zip_with_two_names_that_differ_in_case_is_bad_input(inbox, watch):
    zipped(inbox / "job.zip", {"counts.csv": COUNTS.format(140), "Counts.csv": COUNTS.format(150)})
    assert [watch(), watch()] == [["job.zip"], []]
    assert "only in letter case" in (inbox / "job/FAILED.txt").read_text()


def test_a_zip_leaves_a_folder_of_its_name_alone(inbox, watch):
    write(inbox / "job", counts_csv=COUNTS.format(140))
    zipped(inbox / "job.zip", {"counts.csv": COUNTS.format(150)})
    watch()
    assert [table(inbox / name / "adjusted/fit.csv")["count"][0] for name in ("job", "job (zip)")] == [140, 150]


def test_a_job_that_could_not_be_written_is_tried_again(inbox, watch, monkeypatch):
    def full(out, result):
        raise OSError(28, "No space left on device")

    write(inbox / "job", counts_csv=COUNTS.format(140))
    with monkeypatch.context() as patch:
        patch.setattr("emme_bridge.outputs.page.report.write_report", full)
        assert watch() == ["job"]
        assert "No space left" in (inbox / "job/FAILED.txt").read_text()
    assert watch() == ["job"]
    assert sorted(os.listdir(inbox / "job")) == ["adjusted", "counts.csv"]


def test_two_watchers_run_each_job_once(inbox):
    for k in range(3):
        write(inbox / f"job {k}", counts_csv=COUNTS.format(130 + k))
    command = [sys.executable, "-m", "emme_bridge", "watch", inbox, "--once", "--settle", "0.1"]
    watchers = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=ROOT) for _ in range(2)]
    said = "".join(watcher.communicate()[1] for watcher in watchers)
    assert [said.count(f"job {k}: {word}") for k in range(3) for word in ("running", "done")] == [1] * 6, said


def test_a_specification_in_a_subfolder_is_an_input_of_its_job(inbox, watch):
    def specification(weight):
        return json.dumps(extended(modes=["*"], waiting_time=waiting(perception_factor=weight)))

    settings = "[adjustment]|method = 'exact'|[files]|specification = 'specs/bus.json'"
    write(inbox / "a", counts_csv=COUNTS.format(140), settings=settings)
    write(inbox / "a/specs", bus_json=specification(2))
    members = {"counts.csv": COUNTS.format(140), "emme-bridge.toml": settings, "Specs/bus.json": specification(4)}
    zipped(inbox / "b.zip", {f"job/{name}": text for name, text in members.items()})
    assert watch() == ["a", "b.zip"]
    write(inbox / "a/specs", bus_json=specification(3))
    assert watch() == ["a"]
    assert [summary(inbox / job / "adjusted")["settings"]["assignment"]["wait_weight"] for job in "ab"] == [3, 4]


def test_a_feed_may_be_shared_as_a_zip_or_lie_in_a_jobs_own_folder(inbox, watch):
    for path in inbox.iterdir():
        path.unlink()
    write(
        inbox, settings=f'{feeds.SETTINGS}|[adjustment]|method = "exact"', demand_csv="origin,destination,trips|A,C,90"
    )
    feeds.zipped(inbox / "gtfs.zip", feeds.feed())
    counts = "stop_id,entries|A,120"
    write(inbox / "spring", counts_csv=counts)
    own = feeds.feed(feeds.route("9", "A C"))
    zipped(inbox / "autumn.zip", {"counts.csv": counts} | {f"feed/{name}.txt": text for name, text in own.items()})
    assert watch() == ["autumn.zip", "spring"]
    lines = [table(inbox / job / "adjusted/segments.csv")["line"][0] for job in ("spring", "autumn")]
    assert lines == ["1_0a", "9_0a"]
    feeds.zipped(inbox / "gtfs.zip", feeds.feed(feeds.route("2", "A B C")))
    assert "spring" in watch()
