"""How large an input may be. Past a limit comes a quick refusal, not a machine out of memory."""

import io
import zipfile
import zlib
from pathlib import Path

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

MB = 1_000_000
FILE_BYTES = 200 * MB
UNPACKED_BYTES = 1000 * MB
STREAMED_BYTES = 20_000 * MB  # one table of a GTFS feed, which is never held whole
ARCHIVE_MEMBERS = 10_000
NESTING_LEVELS = 32
PERIOD_DAYS = 1_830
SHEET_CELLS = 20_000_000
ENTRIES = {
    "locations": 50_000,
    "links": 100_000,
    "templates": 100_000,
    "trains": 200_000,
    "associations": 500_000,
    "possessions": 100_000,
}
STOPS_PER_TRAIN = 2_000
PROBLEMS_SHOWN = 500

# What zipfile raises for a damaged, encrypted or oddly packed archive.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def read_bytes(path: Path, most_bytes: int = FILE_BYTES) -> bytes:
    """The content of a file that is neither empty nor over the limit. Raises InputError."""
    try:
        with path.open("rb") as file:
            # A pipe or a device states no size, so the read is bounded too.
            content = b"" if (large := path.stat().st_size > most_bytes) else file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError(
            Problem(str(path), tr("there is no such file"), tr("Check the name and the folder."))
        ) from None
    except (OSError, ValueError) as error:
        cause = tr("it is a folder") if path.is_dir() else getattr(error, "strerror", None) or error
        raise InputError(
            Problem(str(path), tr("cannot be read: {cause}", cause=cause), tr("Give a file that you may read."))
        ) from None
    if large or len(content) > most_bytes:
        cause = tr("the file is over the limit of {most_bytes:,g} MB", most_bytes=most_bytes / MB)
        raise InputError(Problem(str(path), cause, tr("Split it by region or by period.")))
    if not content:
        raise InputError(Problem(str(path), tr("the file is empty"), tr("Save or copy it again.")))
    return content


def open_zip(content: bytes | Path, place: str, most_bytes: float = UNPACKED_BYTES) -> zipfile.ZipFile:
    """A zip archive whose stated unpacked size is within the limit. zipfile never unpacks more than is stated."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content) if isinstance(content, bytes) else content)
    except ZIP_ERRORS:
        raise damaged_zip(place) from None
    members = archive.infolist()
    if len(members) > ARCHIVE_MEMBERS:
        cause = tr(
            "it holds {count:,} files, and the limit is {archive_members:,}",
            count=len(members),
            archive_members=ARCHIVE_MEMBERS,
        )
        raise InputError(Problem(place, cause, tr("Leave out what is not needed.")))
    if (size := sum(member.file_size for member in members)) > most_bytes:
        cause = tr(
            "it unpacks to {size:,.0f} MB, and the limit is {most_bytes:,g} MB",
            size=size / MB,
            most_bytes=most_bytes / MB,
        )
        raise InputError(Problem(place, cause, tr("Split it by region or by period.")))
    return archive


def read_member(archive: zipfile.ZipFile, name: str, place: str) -> bytes:
    """One file of an archive from `open_zip`. Raises InputError if it is damaged or has a password."""
    try:
        with archive.open(name) as member:
            return member.read(archive.getinfo(name).file_size + 1)
    except ZIP_ERRORS:
        raise damaged_zip(place) from None


def damaged_zip(place: str) -> InputError:
    return InputError(
        Problem(place, tr("the file is damaged, cut short or locked with a password"), tr("Save it again."))
    )
