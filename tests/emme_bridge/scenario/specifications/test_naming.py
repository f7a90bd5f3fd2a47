"""How a run comes by its specifications, and what takes their place."""

import hashlib
import json

import pytest

from emme_bridge import assign
from tests.support.files import corridor, line, refusal, summary, warned, write
from tests.support.specifications import charge, congested, extended, level, scenario_of, waiting

FARE = extended(boarding_cost={"global": charge(2, 6)})
CLASSES = [{"name": "adult", "matrix": "demand.311"}, {"name": "pupil", "matrix": "pupils.csv"}]


@pytest.fixture
def folder(tmp_path):
    """With two specifications at its top, and one below."""
    pupils = "origin,destination,trips|1,3,5"
    top = corridor(tmp_path / "a", line("A"), a_json=json.dumps(extended()), b_json='{"BROKEN_TRANSIT_ASSIGNMENT"')
    write(top / "Specs", fare_json=json.dumps(FARE))
    return write(top, pupils_csv=pupils, settings="[files]|matrix = 'demand.311'")


def minutes(folder, **options):
    return list(assign(folder, **options).costs["minutes"])


def test_the_flag_names_it_and_the_record_has_its_hash(folder, run):
    assert "Choose one with --specification" in refusal(folder, assign)
    run("assign", folder, "--specification", "Specs/fare.json")
    record = summary(folder / "assigned")
    assert hashlib.sha256((folder / "Specs/fare.json").read_bytes()).hexdigest() in json.dumps(record)
    assert record["settings"]["assignment"]["boarding_fare"] == [{"amount": 2, "weight": 6}]
    assert record["warnings"] == []


def test_the_keyword_takes_a_path_or_a_dict_and_comes_before_the_setting(folder):
    files = {"specification": r"specs\FARE.json"}
    assert minutes(folder, files=files) == pytest.approx([35])
    assert minutes(folder, files=files, specification=folder / "a.json") == pytest.approx([23])
    assert minutes(folder, specification=FARE) == minutes(folder, specification=json.dumps(FARE)) == [35]


@pytest.mark.parametrize("name", ["../outside.json", "Specs/../../outside.json", "{whole}", "Specs"])
def test_the_settings_can_name_only_a_file_inside_the_folder(folder, name):
    write(folder.parent, outside_json=json.dumps(FARE))
    name = name.format(whole=folder.parent / "outside.json")
    assert "is not in the folder" in refusal(folder, assign, files={"specification": name})


def test_every_missing_attribute_is_named_unless_the_settings_override_its_key(folder):
    levels = [level(ends=False), level(waiting_time=waiting(perception_factor="@wait"))]
    specification = extended(waiting_time=waiting(effective_headways="@hw"), journey_levels=levels)
    message = refusal(folder, assign, specification=specification | {"modes": ["b", "p", "z"]})
    assert "modes names 'z'" in message
    assert "'@hw', for waiting_time.effective_headways" in message
    assert "'@wait', for journey_levels[1].waiting_time.perception_factor" in message

    write(folder, am_csv="line,@am|A,20")
    result = assign(folder, specification=specification, wait_weight=1, headway="@am")
    assert list(result.costs["minutes"]) == pytest.approx([23])
    assert warned(result, "their own", "wait_weight")


def test_a_stated_weight_takes_the_place_of_the_charges_own(folder):
    slots = {"at_nodes": charge(1, 2), "on_lines": charge(2, 3)}
    specification = FARE | {"boarding_time": slots}
    assert minutes(folder, specification=specification) == pytest.approx([20 + 8 + 12])
    assert minutes(folder, specification=specification, boarding_weight=1, fare_weight=2) == pytest.approx([20 + 3 + 4])


def test_a_classs_own_specification_replaces_the_general_one_whole(folder):
    classes = [CLASSES[0], CLASSES[1] | {"specification": "a.json"}]
    assert minutes(folder, specification=FARE, classes=classes) == pytest.approx([35, 23])
    assert minutes(folder, specification=FARE, classes=classes, wait_weight=1) == pytest.approx([30, 18])
    classes[1]["assignment"] = {"wait_weight": 0}
    assert minutes(folder, specification=FARE, classes=classes, wait_weight=1) == pytest.approx([30, 13])


def test_files_of_one_name_are_kept_apart(folder):
    classes = []
    for weight in (1, 2, 3):
        write(folder / f"p{weight}/work", a_json=json.dumps(extended(waiting_time=waiting(perception_factor=weight))))
        classes.append({"name": f"c{weight}", "matrix": "demand.311", "specification": f"p{weight}/work/a.json"})
    assert [each.assignment.wait_weight for each in scenario_of(folder, classes=classes).demand.classes] == [1, 2, 3]


@pytest.mark.parametrize(
    ("demand", "more", "fares", "warning"),
    [
        ("mf8", {"class_names": ["Pupil", "Adult"]}, [False, True], None),
        ("mfpupils", {}, [False, True], "in order: transit_assignment_spec[1] for adult"),
        ("mf8", {}, [True, False], "in order"),
    ],
)
def test_a_wrappers_specifications_find_their_classes(folder, demand, more, fares, warning):
    wrapper = congested([FARE | {"demand": demand}, extended()], **more)
    scenario = scenario_of(folder, specification=wrapper, classes=CLASSES, crowding={"weight": 2})
    assert [bool(each.assignment.boarding_fare) for each in scenario.demand.classes] == fares
    assert warned(scenario.notes, warning) if warning else scenario.notes.warnings == []
    assert (scenario.settings.crowding.weight, scenario.settings.crowding.exponent) == (2, 3)


def test_specifications_that_cannot_be_matched_to_classes(folder):
    three = [extended()] * 3
    assert "none is plainly that of class adult, pupil" in refusal(folder, assign, specification=three, classes=CLASSES)
    assert warned(scenario_of(folder, specification=three).notes, "no [[classes]]", "all trips follow [0]")


def test_a_mode_that_the_network_lacks(folder, sample):
    specification = extended(modes=["b", "p", "z"])
    assert "modes names 'z', but the network's modes are b, p" in refusal(folder, assign, specification=specification)

    specification["aux_transit_by_mode"] = [{"mode": "y", "time": "@gone", "time_perception_factor": 1.5}]
    tables = sample("town_tables")
    result = assign(tables, specification=specification)
    assert warned(result, "modes that the tables lack", "'z', 'y'")
    assert result.segments["volume"].sum() > 0


def test_check_shows_what_was_understood(folder, run):
    shown = "boarding_fare = [{amount = 2, weight = 6}]"
    assert shown in run("check", folder, "--specification", "Specs/fare.json").out
    write(folder, printed_txt=f"spec = {FARE}")
    assert shown in run("check", folder / "printed.txt").out
    found = json.loads(run("check", folder, "--specification", "printed.txt", "--json").out)
    assert found["specification"]["assignment"]["wait_weight"] == 2
    assert not any("printed.txt" in warning for warning in found["warnings"])
