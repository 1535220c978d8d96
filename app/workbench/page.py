"""The workbench's page: one document that holds its own styles and scripts, and the report's drawing code."""

import json
import secrets

from starlette.responses import HTMLResponse

from taglage.formats.io import limits
from taglage.instances.examples import EXAMPLES
from taglage.report.html.modules import REPORT_ASSETS, import_map
from taglage.report.html.page import template
from taglage.report.text.language import asset, language, spoken
from taglage.workbench.words import ASSETS, words


def page() -> HTMLResponse:
    nonce = secrets.token_urlsafe(16)
    lang = spoken()
    html = template((ASSETS / "page.html").read_text(encoding="utf-8")).render(
        lang=lang,
        nonce=nonce,
        words=words(lang),
        phrases=language(lang),
        examples=EXAMPLES,
        settings=json.dumps({"words": words(lang), "most_bytes": limits.FILE_BYTES}).replace("<", "\\u003c"),
        style=asset("page.css") + (ASSETS / "workbench.css").read_text(encoding="utf-8"),
        graph_style=asset("graph.css"),
        import_map=import_map({"report": REPORT_ASSETS, "workbench": ASSETS}),
    )
    policy = f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; img-src data:; "
    policy += "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    return HTMLResponse(html, headers={"Content-Security-Policy": policy})
