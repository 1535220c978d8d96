"""Past a limit, and for a damaged file, comes a clear refusal."""

import random
import zipfile

import pytest

from support import line, train
from support.sheets import NETWORK, TRAFFIC, refusal, workbook
from taglage import InputError
from taglage.formats.documents.case import build_case
from taglage.formats.files import read_case_file
from taglage.formats.io import limits

SHEET = "xl/worksheets/sheet2.xml"


def parts_of(folder):
    with zipfile.ZipFile(workbook(folder / "case.xlsx", NETWORK | TRAFFIC)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts, file):
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file


def test_file_size(tmp_path):
    with (tmp_path / "case.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "over the limit of 200 MB" in refusal(read_case_file, tmp_path / "case.json")


def test_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "case.xlsx", "w") as archive:
        archive.writestr(SHEET, "x")
        archive.getinfo(SHEET).file_size = limits.UNPACKED_BYTES + 1
    assert "the limit is 1,000 MB" in refusal(read_case_file, tmp_path / "case.xlsx")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "A">]><worksheet', "entities, which are never expanded"),
        (b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>', "Delete stray cells"),
        (b"</sheetData>", b"<row", "damaged"),
    ],
)
def test_a_sheet_that_would_harm_the_reader(old, new, message, tmp_path):
    parts = parts_of(tmp_path)
    parts[SHEET] = parts[SHEET].replace(old, new)
    assert message in refusal(read_case_file, packed(parts, tmp_path / "case.xlsx"))


def test_a_damaged_workbook_is_read_or_refused(tmp_path):
    whole, chance, refused = parts_of(tmp_path), random.Random(1), 0
    for _ in range(150):
        name = chance.choice([name for name in whole if name.startswith("xl/") and "theme" not in name])
        cut = chance.randrange(len(whole[name]))
        content = whole[name][:cut] + chance.choice([b"", b"9", b"Z", b"<"]) + whole[name][cut + chance.randrange(9) :]
        try:
            read_case_file(packed(whole | {name: content}, tmp_path / "bad.xlsx"))
        except InputError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"a,b", "not a workbook"),
    ],
)
def test_what_is_no_workbook(content, message, tmp_path):
    (tmp_path / "case.xlsx").write_bytes(content)
    assert message in refusal(read_case_file, tmp_path / "case.xlsx")


def test_counts_and_period():
    assert "the limit is 200,000" in refusal(build_case, line(trains=[{}] * 200_001))
    assert "the limit is 2,000" in refusal(build_case, line(trains=[train("1", "AB" * 1001, "07:00")]))
    assert "the limit is 1,830" in refusal(build_case, line(until="2033-01-01"))


def test_reading_stops_after_very_many_faults():
    message = refusal(build_case, line(trains=[{}] * 1000))
    assert len(message.splitlines()) == limits.PROBLEMS_SHOWN + 1
    assert "reading stopped" in message
