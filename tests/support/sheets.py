"""Workbooks and commands as a user makes and runs them."""

import openpyxl
import pytest

from taglage import InputError, cli
from taglage.formats.files import read_case_file

NETWORK = {
    "Case": [["period", "270301-270307"]],
    "Locations": [["code", "tracks"], ["A"], ["Bå", 2], ["C"]],
    "Links": [["from", "to", "km"], ["A", "Bå", 10], ["Bå", "C", 12.5]],
}
TRAFFIC = {
    "Trains": [["id", "category"], ["1", "RS"]],
    "Stops": [["train", "at", "departure", "dwell_s"], ["1", "A", "07:05"], ["1", "Bå", None, 60], ["1", "C"]],
}


def workbook(file, sheets):
    """A cell given as a pair is a value and its number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, given in enumerate(row, 1):
                value, number_format = given if isinstance(given, tuple) else (given, None)
                cell = page.cell(number, column, value)
                cell.number_format = number_format or cell.number_format
    book.save(file)
    return file


def read(folder, **sheets):
    """The document of the small case, with some sheets replaced or added."""
    return read_case_file(workbook(folder / "case.xlsx", NETWORK | TRAFFIC | sheets)).document


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as raised:
        function(*arguments, **keywords)
    return str(raised.value)


def command(*arguments):
    """Run a command in this process. Returns its exit status, unless it raises InputError."""
    return cli.app([str(argument) for argument in arguments], standalone_mode=False) or 0
