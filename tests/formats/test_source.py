import zipfile

import pytest

from formats import size_limits
from formats.catalogue import look_into
from formats.errors import InputError
from formats.source import from_path


@pytest.mark.parametrize(("name", "member"), [("a.nwp", "base.211"), ("a.xlsx", "xl/workbook.xml")])
def test_an_archive_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, name, member):
    monkeypatch.setattr(size_limits, "MAX_UNPACKED_BYTES", 10**5)
    monkeypatch.setattr(size_limits, "MAX_WORKBOOK_UNPACKED_BYTES", 10**5)
    path = tmp_path / name
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, " " * 10**6)
    with pytest.raises(InputError, match="unpacked bytes is over the limit"):
        look_into(from_path(path))
