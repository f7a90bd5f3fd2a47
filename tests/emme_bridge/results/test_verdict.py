"""What the verdict tells the planner to do, and which misses it takes as explained."""

import pytest
from openpyxl import load_workbook

from emme_bridge import adjust, assign
from tests.support.files import KEY, SAMPLES, table, warned

TOWN = SAMPLES / "town_emme"


@pytest.fixture(scope="module")
def town():
    return adjust(TOWN)


def failed(result):
    return result.acceptance[result.acceptance["result"] == "fail"]


def test_a_change_that_left_out_counts_support_still_fails_but_is_explained(town):
    assert town.verdict.level == "explain"
    assert len(failed(town)) > 5
    assert failed(town)["explained"].str.contains("left out").all()
    assert (town.acceptance[town.acceptance["result"] != "fail"]["explained"] == "").all()


def test_a_change_that_they_do_not_support_is_a_real_failure(sample):
    folder = sample("town_emme")
    counts = table(folder / "counts.csv")
    counts.assign(count=counts["count"].to_numpy()[::-1]).to_csv(folder / "counts.csv", index=False)
    result = adjust(folder, method="exact")
    assert len(failed(result)) > 5
    assert (failed(result)[failed(result)["topic"] == "change"]["explained"] == "").all()
    assert result.verdict.level == "reject"
    assert "--method auto" in " ".join(step.command for step in result.verdict.next_steps)
    assert not any("adjusted.311" in step.text for step in result.verdict.next_steps)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("town_emme", {}), ("town_emme", {"method": "msd", "max_steps": 1}), ("textbook", {}), ("feed", {})],
)
def test_each_next_step_has_a_sheet_that_exists_or_a_command_that_runs(name, settings, sample, run, tmp_path):
    folder = sample(name)
    result = adjust(folder, **settings)
    sheets = load_workbook(result.write(folder / "adjusted") / "review.xlsx", read_only=True).sheetnames
    assert 1 <= len(result.verdict.next_steps) <= 3
    for step in result.verdict.next_steps:
        assert step.sheet in sheets if step.sheet else step.command
        if step.command:
            run(*[folder if word == "FOLDER" else word for word in step.command.split()[1:]], "--out", tmp_path / "o")
    assert [step["text"] for step in result.summary["verdict"]["next_steps"]] == [
        step.text for step in result.verdict.next_steps
    ]


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(("factor", "warns"), [(1.03, False), (1.8, True)])
def test_two_counts_of_one_place_are_warned_of_only_beyond_their_own_error(sample, method, factor, warns):
    folder = sample("town_emme")
    counts = assign(folder).segments.nlargest(36, "volume")[::3]
    counts = counts[KEY].assign(count=counts["volume"].round(), error="4%")
    counts.to_csv(folder / "counts.csv", index=False)
    counts[:1].assign(count=factor * counts["count"][:1]).to_csv(folder / "more_counts.csv", index=False)
    result = adjust(folder, method=method)
    assert result.fit["flags"].str.contains("conflicting").any()
    assert warned(result, "Conflicting") == warns


def test_limits_that_keep_the_counts_from_being_met_come_before_the_counts(sample):
    folder = sample("town_emme")
    counts = table(folder / "counts.csv")
    counts.assign(count=2 * counts["count"]).to_csv(folder / "counts.csv", index=False)
    steps = [step.text for step in adjust(folder, controls={"max_ratio": 1.1}).verdict.next_steps]
    assert [step.split()[0] for step in steps if "limits on cells" in step or "missed most" in step] == [
        "Loosen",
        "Check",
    ]


def test_the_second_opinion_can_be_turned_off():
    assert adjust(TOWN, method="msd").summary["expected_error"]["of_result"] > 0
    assert adjust(TOWN, method="msd", second_opinion=False).summary["expected_error"] is None
