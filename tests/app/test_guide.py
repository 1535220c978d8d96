"""Runs the commands of the planner's guide, and checks that they print what its console blocks show."""

import re
import shlex
import sys

import pytest

from support import ROOT
from taglage import cli

PAGE = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")


def steps():
    """Each `$ command` in the page's console blocks, with the lines shown under it."""
    for block in re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL):
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            command, *shown = step.splitlines()
            yield command, [text.removesuffix("...") for text in shown]


def test_the_guide_works_as_shown(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r"```csv (\S+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    used = set()
    for command, shown in steps():
        words = shlex.split(command, comments=True)
        if words[1] in ("solve", "explain", "decide"):  # so that the outcome does not depend on the machine's speed
            words += ["--work-limit", "60", "--workers", "1"]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as end:
            cli.main()
        status = re.search(r"# exits with (\d)", command)
        printed = "".join(capsys.readouterr())
        assert end.value.code == (int(status[1]) if status else 0), f"{command}\n{printed}"
        squeezed = " ".join(printed.split())
        for text in shown:
            assert " ".join(text.split()) in squeezed, f"{command}\n{printed}"
        used.add(words[1])
    assert used >= {"conflicts", "solve", "explain", "compare", "group", "fit-back", "merge", "diff", "slots", "decide"}
