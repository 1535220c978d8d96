"""The public names and commands are those in stored/. Add to those lists; a line that shrinks is a break."""

import inspect
import re

import pytest
import typer
from typer.testing import CliRunner

import taglage
from support import ROOT, line, planned, train
from taglage.cli import app
from taglage.formats.documents.case import build_case

API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def stored(name):
    return (ROOT / "tests" / "stored" / name).read_text(encoding="utf-8").splitlines()


def signature(name):
    if not inspect.isfunction(function := getattr(taglage, name)):
        return name
    bare = [one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def usages(command, name):
    if command.params:
        words = ([p.metavar] if p.param_type_name == "argument" else p.opts + p.secondary_opts for p in command.params)
        yield " ".join([name, *(word for own in words for word in own)])
    for own_name, own in getattr(command, "commands", {}).items():
        yield from usages(own, f"{name} {own_name}")


def test_names_and_signatures_are_kept_and_documented():
    assert sorted(map(signature, taglage.__all__)) == (pinned := sorted(stored("api.txt") + stored("api-0.3.0.txt")))
    assert [text for text in pinned if f"| `{text}` |" not in API] == []


def test_commands_and_flags_are_kept():
    def parts(usage):
        """The command with its arguments, and its flags."""
        command, *flags = usage.split(" --")
        return command, flags

    now = dict(map(parts, usages(typer.main.get_command(app), "taglage")))
    listed = {}
    for command, flags in map(
        parts, stored("commands.txt") + stored("commands-0.2.0.txt") + stored("commands-0.3.0.txt")
    ):
        listed.setdefault(command, set()).update(flags)
    assert {command: set(flags) for command, flags in now.items()} == listed


def test_the_help_has_every_command_in_a_panel():
    shown = CliRunner().invoke(app, ["--help"], env={"COLUMNS": "200"}).output
    assert [name for name in typer.main.get_command(app).commands if f"│ {name} " not in shown] == []
    assert "Work on a dispute" in shown
    assert "5 the output folder is in use" in shown


def test_every_documented_attribute_exists():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:00")])
    case, progress, quick = build_case(document), [], {"work_limit": 1}
    result = taglage.solve(case, workers=1, on_progress=progress.append, **quick)
    with pytest.raises(taglage.InputError) as refusal:
        taglage.require(case, run=["3"])
    objects = {
        "`Case`": case,
        "`Result`": result,
        "`InputError`": refusal.value,
        "problem": refusal.value.problems[0],
        "`RequirementsError`": taglage.RequirementsError((), True),
        "verdict": taglage.check(result),
        "fault": taglage.check(planned(document, {"3": []})).faults[0],
        "costs": taglage.price(result),
        "cost item": taglage.price(result).items[0],
        "progress": progress[0],
        "alternatives": taglage.alternatives(result, 1, **quick),
        "overview": taglage.conflicts(case),
        "group": taglage.group(case, stretch=["A", "C"]),
        "comparison": taglage.compare({"a": result, "b": result}),
        "round": taglage.keep(case, result, **quick),
        "difference": taglage.diff(result, result),
        "delays": taglage.delays(result),
        "slots": taglage.slots(result, "1"),
        "decision": taglage.decide(result, workers=1, **quick),
        "explanation": taglage.explain(result, "1", workers=1, **quick),
    }
    rows = dict(re.findall(r"(?m)^\| (.+?) \| (`.+?) \|", API.partition("## Objects")[2]))
    assert rows.keys() == objects.keys()
    for name, attributes in rows.items():
        assert [one for one in re.findall(r"`(\w+)", attributes) if not hasattr(objects[name], one)] == [], name


@pytest.mark.parametrize("page", sorted((ROOT / "docs").glob("*.md")), ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], target
