import pytest

from formats.errors import InputError
from tests.formats.matrices.samples import TRIPS, read


@pytest.mark.parametrize(
    "text",
    [
        "t matrices\nd matrix=mf7\na matrix=mf7 x 0 'y'\n 10 20:1.5 30: .25\n 20 10 : 4\n",
        "t matrices init\r\na matrix=mf7 name=x default=0 descr=peak: 7=9\r\n10 20 1.5\r\n10 30 250m\r\n20 10 4E0\r\n",
        't matrices\na mf"x" default=incr\n 10 20:1 20:0.5 30:0.25\nc a comment\n 20 10:4\n',
        "t matrices\na matrix=mf7 x 0\n 10 all: 9\n 10,10:0,20:1.5,30:0.25\n 20;10:4\na matrix=ms1 s 3\n all all: 3\n",
    ],
)
def test_one_matrix_in_many_spellings(text):
    assert read(text) == TRIPS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t matrices\na matrix=mf1 x 0\n 10 20:******\n", r"line 3: .*'\*{6}'.*overflowed"),
        ("t matrices\na matrix=mf1 x 0\n 10 20:1\n 10 40:1\n", "line 4: zone 40 is not a zone"),
        ("t matrices\na matrix=mf1 x 0\n 10 20:1,5\n", "line 3: cannot read"),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
