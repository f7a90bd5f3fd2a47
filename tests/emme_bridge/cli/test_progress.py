import time

from emme_bridge.cli import progress


def test_a_log_hears_of_a_long_step_and_not_of_a_short_one(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOOK_EVERY", 0.01)
    with progress.showing_progress(quiet=False) as shown:
        monkeypatch.setattr(progress, "_FIRST_REMINDER", 1000)
        shown.begin("Reading")
        time.sleep(0.05)
        assert capsys.readouterr().err == "Reading...\n"

        monkeypatch.setattr(progress, "_FIRST_REMINDER", 0.05)
        shown.begin("Adjusting")
        shown.detail("step 3")
        said = ""
        for _ in range(1000):
            time.sleep(0.01)
            if " s: step 3\n" in (said := said + capsys.readouterr().err):
                break
    assert said.startswith("Adjusting...\n  ")
    assert " s: step 3\n" in said
