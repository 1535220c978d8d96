"""The workbench's page: one document that holds its own styles and scripts, and the report's drawing code."""

import json
import secrets
import tomllib
from pathlib import Path

from starlette.responses import HTMLResponse

from taglage.formats.io import limits
from taglage.instances.examples import EXAMPLES, example_text
from taglage.report.html.page import GRAPH_SCRIPTS, template
from taglage.report.text.language import asset, language, spoken

_SCRIPTS = ("server.js", "elements.js", "overlay.js", "moving.js", "panels.js", "subject.js", "dialogs.js", "main.js")


def _own(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def script() -> str:
    return "\n".join((*map(asset, GRAPH_SCRIPTS), *map(_own, _SCRIPTS)))


def words(lang: str) -> dict[str, object]:
    return tomllib.loads(_own(f"{lang}.toml"))


def page() -> HTMLResponse:
    nonce = secrets.token_urlsafe(16)
    lang = spoken()
    html = template(_own("page.html")).render(
        lang=lang,
        nonce=nonce,
        words=words(lang),
        phrases=language(lang),
        examples=[(name, example_text(name, "name")) for name in EXAMPLES],
        settings=json.dumps({"words": words(lang), "most_bytes": limits.FILE_BYTES}).replace("<", "\\u003c"),
        style=asset("page.css") + _own("workbench.css"),
        graph_style=asset("graph.css"),
        script=script(),
    )
    policy = f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; img-src data:; "
    policy += "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})
