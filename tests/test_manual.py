import re
import runpy

import pytest

from support import ROOT

TABLES = runpy.run_path(str(ROOT / "docs" / "tables.py"))
PAGES = {page.name: page.read_text(encoding="utf-8") for page in TABLES["PAGES"]}


@pytest.mark.parametrize("name", PAGES)
def test_the_generated_tables_are_current(name):
    assert TABLES["with_current_tables"](PAGES[name]) == PAGES[name], "Run: python docs/tables.py"


def test_every_object_and_command_has_its_table():
    shown = {block for page in PAGES.values() for block in TABLES["BLOCK"].findall(page)}
    wanted = {("fields", name) for name in TABLES["entries"]()} | {("options", name) for name in TABLES["commands"]()}
    assert shown == wanted


def test_the_development_page_names_only_files_that_exist():
    named = re.findall(
        r"`((?:app|model|solver|formats|report|tests|docs|benchmarks)/[\w./]*)`", PAGES["development.md"]
    )
    assert len(named) > 40
    assert [path for path in named if not (ROOT / path).exists()] == []
