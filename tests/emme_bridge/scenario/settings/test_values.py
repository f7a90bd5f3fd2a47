"""The values that a setting may have."""

import pytest

from emme_bridge import adjust, solve
from emme_bridge.experiments.protocol import Protocol
from emme_bridge.scenario.settings.layers import layer_of, settings_from
from tests.support.files import corridor, line, refusal

COUNTS = "line,inode,jnode,count|A,11,12,150"
WORDS = {"method": "exact", "seed_kind": "survey", "routes": "emme", "function": "conical", "capacity": "seated"}


@pytest.mark.parametrize("spell", [str.upper, str.title])
def test_every_choice_of_words_may_have_any_letter_case(spell):
    respelt = {key: spell(word) for key, word in WORDS.items()}
    assert settings_from([layer_of(**respelt)]) == settings_from([layer_of(**WORDS)])


def test_so_may_the_settings_file_the_flags_and_the_keywords(tmp_path, run):
    corridor(tmp_path, line("A"), counts=COUNTS, settings='[adjustment]|method = "EXACT"')
    assert adjust(tmp_path).summary["method"] == "exact"
    assert "msd" in run("adjust", tmp_path, "--method", "MSD").err
    assert solve([[1]], [100], [150], method="Damm").demand == pytest.approx([150], abs=0.1)
    protocol = Protocol.from_flags(methods="MSD,Auto", riders="Logit", counted="STOPS", seed_noise="Growth")
    assert protocol == Protocol.from_flags(methods="msd,auto", riders="logit", counted="stops", seed_noise="growth")


def test_modes_and_names_keep_their_case():
    settings = settings_from([layer_of(modes="bB", matrix_name="AM", files={"counts": ["Counts.csv"]})])
    assert (settings.assignment.modes, settings.files.matrix_name, settings.files.counts) == (
        "bB",
        "AM",
        ["Counts.csv"],
    )


@pytest.mark.parametrize("zone", [2**31, 10**20])
@pytest.mark.parametrize(
    "setting", ["frozen_zones = [Z]", "frozen_cells = [[1, Z]]", "new_zones = { Z = 1 }", "new_zones = { 2 = Z }"]
)
def test_a_zone_past_the_limit_names_it(tmp_path, setting, zone):
    corridor(tmp_path, line("A"), counts=COUNTS, settings="[controls]|" + setting.replace("Z", str(zone)))
    message = refusal(tmp_path)
    assert message.startswith("emme-bridge.toml, line 2: controls.")
    assert f"'{zone}', but must be a zone number, from 1 to 2147483647" in message
