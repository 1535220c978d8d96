"""The English texts that the code hands to the catalogues."""

import ast

from support import ROOT


def marked_messages():
    """The first argument of every call to `tr`."""
    files = (
        file for folder in ("app", "formats", "report", "solver") for file in sorted((ROOT / folder).rglob("*.py"))
    )
    return [
        node.args[0].value
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    ]
