"""Lets in only the page that the planner opened, and sets the language of the answer."""

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taglage.formats.io import limits
from taglage.report.text.language import LANGUAGES, speaking

_MOST_REQUEST_BYTES = 2 * limits.MB  # but for an upload
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str, port: int, lang: str) -> None:
        self._app = app
        self._token = token.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self._lang = lang

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        query = {key: values[0] for key, values in parse_qs(scope["query_string"].decode("latin-1")).items()}
        if refusal := self._refusal(scope, Headers(scope=scope), query):
            await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send_with_headers)
            return
        with speaking(query["lang"] if query.get("lang") in LANGUAGES else self._lang):
            await self._app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope, headers: Headers, query: dict[str, str]) -> tuple[int, str] | None:
        host = headers.get("host", "")
        if host not in self._hosts or headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "This server answers only its own page."
        if not secrets.compare_digest(query.get("token", "").encode(), self._token):
            return 403, "Open the whole address that 'taglage serve' printed. It is new at each start."
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, "A request must state its length."
        most = limits.FILE_BYTES if scope["path"] == "/api/upload" else _MOST_REQUEST_BYTES
        if int(length) > most:
            return 413, f"The limit is {most // limits.MB} MB."
        return None
