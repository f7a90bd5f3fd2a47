import numpy as np
import pytest

from formats import size_limits
from formats.emme.expressions import parse
from formats.emme.fleet import read_modes
from formats.emme.functions import read_functions
from formats.emme.groups import read_groups
from formats.emme.itineraries import lay_lines
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.emme.records import number
from formats.errors import BadValue, InputError, Notes
from tests.support.files import source

STREET = "t nodes\n" + "".join(f"a {n} {3 * n} {4 * n}\n" for n in range(1, 6)) + "t links\n"
STREET += "".join(f"a= {n} {n + 1} 2 bp\n" for n in range(1, 5))


def laid(itinerary, **options):
    notes = Notes()
    lines = read_lines([source(f"t lines\na'X' b 1 10 20 'x'\n {itinerary}\n")], notes, **options)
    return lay_lines(lines, read_base_network([source(STREET)], notes), notes).segments


@pytest.mark.parametrize(
    ("text", "value"), [("1.2E+06", 1.2e6), ("12k5", 12500), (".25", 0.25), ("3m25", 0.00325), ("-1M", -1e6)]
)
def test_number_forms(text, value):
    assert number(text, "it") == value


@pytest.mark.parametrize("text", ["******", "nan", "inf", "1_0", "k", "1,5", "", "1e999"])
def test_what_is_no_number(text):
    with pytest.raises(BadValue):
        number(text, "it")


@pytest.mark.parametrize("description", ["King's Rd", "'King's Rd'", '"King\'s Rd"'])
@pytest.mark.parametrize("separator", [" ", ",", ";"])
def test_a_description_with_an_apostrophe(description, separator):
    header = separator.join(["a'L1'", "b", "1", "10", "20", description, "7", "0", "0"])
    (line,) = read_lines([source(f"t lines\n{header}\n 1 2\n")], Notes())
    assert (line.headway, line.speed, line.ut1, line.description) == (10, 20, 7, "King's Rd")


def test_stop_prefixes_act_at_the_next_node():
    segments = laid("path=no 1 dwt=#0.1 2 dwt=+0.5 3 dwt=<0 4 dwt=>0.01 5 lay=3")
    assert segments["dwell"].tolist() == [0.1, 0.5, 0, 0.01]
    assert segments["alight"].tolist() == [False, True, False, True]
    assert segments["board"].tolist() == [True, False, True, True]


def test_values_carry_forward_and_temporary_ones_do_not():
    segments = laid("us1=2 ttf=3 1 2 tus1=9 tdwt=#1 3 dwf=0.5 4 us1=4 5")
    assert segments["us1"].tolist() == [2, 9, 2, 4] and set(segments["ttf"]) == {3}
    assert segments["dwell"].tolist() == [0.01, 1, 1, 1] and segments["alight"].tolist() == [True, False, True, True]


def test_a_plain_dwell_reopens_stops_unless_the_rule_is_changed():
    assert laid("1 dwt=#0 2 dwt=0.2 3")["alight"].tolist() == [False, True]
    assert laid("1 dwt=#0 2 dwt=0.2 3", plain_dwell_reopens=False)["alight"].tolist() == [False, False]


def test_a_gap_is_filled_only_with_path_yes():
    assert laid("path=yes us1=2 1 4")["us1"].tolist() == [2, 2, 2]
    with pytest.raises(InputError, match=r"file, line 3: line 'X' runs 1 -> 4, which is not a link"):
        laid("path=no 1 4")


def test_change_records_act_in_order():
    changes = "t links\nm 1 2 lanes=3 mod=-p\nm 2 3 mod=+r len=*\nd= 4 5\ncd 1 2\nt nodes\nm 1 ui2=7\n"
    network = read_base_network([source(STREET), source(changes)], Notes())
    links = network.links.set_index(["inode", "jnode"])
    assert links.loc[(1, 2), ["lanes", "modes", "length"]].tolist() == [3, "b", 2]
    assert links.loc[(2, 3), ["modes", "length"]].tolist() == ["bpr", 5]
    assert len(links) == 6 and network.nodes["ui2"][0] == 7


def test_all_of_a_files_faults_come_at_once():
    with pytest.raises(InputError) as caught:
        read_base_network([source("t nodes\n" + "a 1 ****** 0\n" * 25, "base.211")], Notes())
    lines = str(caught.value).split("\n")
    assert lines[0].startswith("base.211, line 2: x is '******'") and lines[20:] == ["... and 5 more."]


def test_modes_and_groups():
    modes = read_modes([source("t modes init\na c 'car' 1 1\na C 'coach' 2 1\na p 'foot' 3 1 0 0 0 0 ul1*2\n")])
    assert (modes["c"].type, modes["C"].type, modes["p"].basis, modes["p"].factor) == (1, 2, "ul1", 2)
    assert read_groups([source("t groups\na gb: districts\n gb01 : 10 11\n gb02 : 12\n")]) == {
        "gb": {10: 1, 11: 1, 12: 2}
    }


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * us1 ^ 2", 19),
        ("-us1 ^ 2", -9),
        ("2.max.us1", 3),
        ("4 * us1 .min. (2 * 5)", 10),
        ("(us1 .gt. 2) * 7 + (us1 == 2 || us1 < 0)", 7),
        ("put(us1 + 1) * get(1) + int(2.9)", 18),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("sqrt(abs(-us1 * 3)) + ln(exp(1))", 4),
    ],
)
def test_expressions(text, value):
    assert parse(text).evaluate({"us1": np.array([3.0])}.get) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "1 +", "(1", "foo(1)", "1 2", "(" * 10 * size_limits.EXPRESSION_DEPTH + "1", "-" * 5000 + "1"],
    ids=lambda t: t[:12],
)
def test_bad_expressions_are_refused_with_their_line(text):
    with pytest.raises(InputError, match="file, line 3: in ft2"):
        read_functions([source(f"t functions\na fd1 =anything goes\na ft2 ={text}\n")])
