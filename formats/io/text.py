"""Text and CSV as people and spreadsheets save them."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DELIMITERS = ",;\t|"
_UNSEEN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad")) | dict.fromkeys((0xA0, 0x2007, 0x202F), " ")
_LONGEST_CELL = 10_000_000


def _save_as_utf8() -> str:
    return tr("Save it as UTF-8 (in Excel: 'CSV UTF-8').")


def decode(content: bytes, place: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                Problem(place, tr("the text is not valid {encoding}", encoding=encoding.upper()), _save_as_utf8())
            ) from None
        line = content.count(b"\n", 0, error.start) + 1
        text = (
            _windows_1252(content, tr("{place}, line {line}", place=place, line=line)) if b"\0" not in content else "\0"
        )
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\0\x1a")) or not text:
        raise InputError(
            Problem(place, tr("this is not a text file, or it is empty"), tr("Check that it is the right file."))
        )
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    even = content[0:400:2]
    odd = content[1:400:2]
    if 2 * odd.count(0) > len(odd) and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and not odd.count(0) else None


def _windows_1252(content: bytes, place: str) -> str:
    if re.search(rb"\xc3[\x84\x85\x96\xa4\xa5\xa9\xb6\xbc]", content):
        raise InputError(Problem(place, tr("the file mixes UTF-8 with another encoding"), _save_as_utf8()))
    # Mac and DOS code pages keep å, ä and ö where Windows has signs that do not occur within words.
    # Other scripts give long runs of bytes beyond ASCII, which no western word has.
    other = rb"[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x84\x86\x8a\x8c\x94\x9a][a-z]|[\x80\x8e\x99][a-z]|[\xa1-\xff]{5}"
    if not re.search(other, content):
        return content.decode("cp1252")
    raise InputError(Problem(place, tr("the text is neither UTF-8 nor Windows-1252"), _save_as_utf8()))


def tidy(text: str) -> str:
    """`text` with å, ä and ö composed, plain spaces, no invisible signs and no space at the ends."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_UNSEEN).strip()


def csv_rows(text: str, place: str) -> list[list[str]]:
    """Every row of a CSV text, empty ones too, so that index + 1 is the row a spreadsheet shows.

    The delimiter is a comma, semicolon, tab or bar. Cells are returned as they stand; see `tidy`.
    """
    if stated := re.match(r'"?sep=(.)"?[,;]*(\r\n|\r|\n)', text, re.IGNORECASE):
        text = text[stated.end() :]
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    delimiter = stated[1] if stated and stated[1] in _DELIMITERS else _delimiter(text)
    # Space after a closing quote is harmless, but a quote left open would swallow the rows after it.
    lines = io.StringIO(text, newline="")
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader([*lines, "\n", "\0"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        cause = tr("not valid CSV: {error}", error=error)
        remedy = tr("Save it again from a spreadsheet.")
        raise InputError(Problem(tr("{place}, row {count}", place=place, count=len(rows) + 1), cause, remedy)) from None
    if rows[-1] != ["\0"]:
        cause = tr("a quotation mark is never closed")
        remedy = tr('Close it, and write "" for one within a text.')
        raise InputError(Problem(tr("{place}, row {count}", place=place, count=len(rows)), cause, remedy))
    return rows[:-2]


def _delimiter(text: str) -> str:
    """The sign that splits most of the first rows into equally many cells. A title may precede them."""

    def evenness(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in islice(rows, 50) if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_DELIMITERS, key=evenness)
