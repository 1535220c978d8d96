"""Text and CSV as people and spreadsheets save them."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import charset_normalizer

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_DELIMITERS = ",;\t|"
_UNSEEN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad")) | dict.fromkeys((0xA0, 0x2007, 0x202F), " ")
_LONGEST_CELL = 10_000_000
_SAMPLE_LINES = 50
_END = "\0"  # no text holds it


def decode(content: bytes, place: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, without its byte-order mark."""
    text = str(charset_normalizer.from_bytes(content, cp_isolation=_ENCODINGS, threshold=math.inf).best() or "")
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\0\x1a")) or not text:
        cause = tr("this is not text in UTF-8, UTF-16 or Windows-1252, or it is empty")
        raise InputError(Problem(place, cause, tr("Save it as UTF-8 (in Excel: 'CSV UTF-8').")))
    return text


def tidy(text: str) -> str:
    """`text` with å, ä and ö composed, plain spaces, no invisible signs and no space at the ends."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_UNSEEN).strip()


def csv_rows(lines: Iterable[str], place: str) -> Iterator[list[str]]:
    """Every row of a CSV text, empty ones too, so that they are counted as a spreadsheet shows them.

    The delimiter is a comma, semicolon, tab or bar. Cells are returned as they stand; see `tidy`.
    """
    rest = iter(io.StringIO(lines, newline="") if isinstance(lines, str) else lines)
    first = list(islice(rest, _SAMPLE_LINES))
    if stated := first and re.fullmatch(r'(?i)"?sep=(.)"?[,;]*[\r\n]+', first[0]):
        del first[0]
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    delimiter = stated[1] if stated and stated[1] in _DELIMITERS else _delimiter(first)
    # Space after a closing quote is harmless, but a quote left open would swallow the rows after it, and the end mark.
    reader = csv.reader(chain(first, rest, ["\n", _END]), delimiter=delimiter, skipinitialspace=True)
    count = 0
    try:
        for row in reader:
            if row == [_END]:
                return
            count += 1
            if not (row and row[-1].endswith(_END)):
                yield row
        cause = tr("a quotation mark is never closed")
        remedy = tr('Close it, and write "" for one within a text.')
    except csv.Error as error:
        count += 1
        cause = tr("not valid CSV: {error}", error=error)
        remedy = tr("Save it again from a spreadsheet.")
    raise InputError(Problem(tr("{place}, row {count}", place=place, count=count), cause, remedy))


def _delimiter(lines: list[str]) -> str:
    """The sign that splits most of the first rows into equally many cells. A title may precede them."""

    def evenness(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max(_DELIMITERS, key=evenness)
