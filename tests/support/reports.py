"""Plans to report on, and ways to read a page."""

import re
from html import unescape

from support import line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.model.result import Result

SVG = "{http://www.w3.org/2000/svg}"


def meet(**fields):
    """A - B - C, single track. 2 waits at B for 1, and 3 is excluded."""
    trains = [
        train("1", "AC", "07:02", applicant="North"),
        train("2", "CA", "07:00", "GT", applicant="South"),
        train("3", "AC", "07:03", "RL", applicant="South", basic_running_s=3600),
    ]
    paths = {"1": [path("A 07:02, B 07:12, C 07:22")], "2": [path("C 07:00, B 07:10 07:13, A 07:23")]}
    return planned(line(trains=trains, **fields), paths)


def junction():
    """A - B - C - D, with a loop B - X - C that train 2 takes."""
    document = line("ABCD", trains=[train("1", "AD", "07:00"), train("2", "AXD", "09:00")])
    document["locations"].append({"code": "X", "name": "Exby"})
    document["links"] += [{"from": "B", "to": "X", "km": 10}, {"from": "X", "to": "C", "km": 10}]
    return document


def as_applied(document):
    case = build_case(document)
    return Result(case, case.as_applied())


def text_of(page):
    page = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", page)
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page)).replace("\N{MULTIPLICATION SIGN}", "x").split())
