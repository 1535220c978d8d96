"""Each package's docstring says what it may import, and it imports nothing else.

A package may always import those within it. "formats.*" stands for `formats` and all within it, and "taglage" for the
modules at the top.
"""

import ast
import re
import tomllib

import pytest

from support import ROOT

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
FOLDERS = {
    ".".join((top, *file.parent.relative_to(ROOT / folder).parts)): file.parent
    for top, folder in SETTINGS["package-dir"].items()
    for file in (ROOT / folder).rglob("*.py")
}


def package_of(name):
    while name not in FOLDERS:
        name = name.rpartition(".")[0]
    return name


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (prefix + alias.name for alias in node.names)
            yield from (package_of(name) for name in names if name.split(".")[0] == "taglage")


def is_allowed(imported, package, listed):
    if package == "taglage":  # the other top-level folders are installed within it, but are not its own
        is_own = FOLDERS[imported].is_relative_to(FOLDERS[package])
    else:
        is_own = f"{imported}.".startswith(f"{package}.")
    short = imported.removeprefix("taglage.")
    return is_own or short in listed or any(f"{short}.".startswith(name[:-1]) for name in listed if name.endswith("*"))


def test_every_package_is_installed():
    assert SETTINGS["packages"] == sorted(FOLDERS)


@pytest.mark.parametrize("package", sorted(FOLDERS))
def test_a_package_imports_only_what_its_docstring_allows(package):
    docstring = ast.get_docstring(ast.parse((FOLDERS[package] / "__init__.py").read_text(encoding="utf-8")))
    job, _, listed = docstring.partition("May import:")
    assert job.strip()
    assert listed
    listed = re.findall(r"[\w.*]+(?<!\.)", listed)
    for file in FOLDERS[package].glob("*.py"):
        assert [one for one in imported_packages(file) if not is_allowed(one, package, listed)] == [], file.name
