import pytest

from tests.formats.tables.counts import CLEAN, COUNTS, read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_the_usual_encodings_need_no_setting(encoding):
    assert read(CLEAN.encode(encoding)) == COUNTS


def test_a_carriage_return_ends_a_line():
    assert read(CLEAN.replace("\n", "\r")) == COUNTS


def test_a_stated_code_page():
    content = CLEAN.replace("Ré1", "Łódź").encode("cp1250")
    first, _ = read(content, encoding="cp1250")
    assert first.line == "Łódź"
