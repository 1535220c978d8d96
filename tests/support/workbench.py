"""A real `taglage serve`, and requests to it as its page makes them."""

import http.client
import json
import subprocess
import time
from urllib.parse import parse_qs, urlencode, urlsplit

from support.stopping import Command


class Server:
    def __init__(self, *arguments, cwd=None):
        how = {"cwd": cwd, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = Command("taglage", ("serve", "--no-browser", *arguments), **how)
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.process.communicate()[1]
        parts = urlsplit(self.address)
        self.host, self.port, (self.token,) = parts.hostname, parts.port, parse_qs(parts.query)["token"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stop()
        assert "Traceback" not in (errors := self.process.communicate(timeout=60)[1]), errors

    def send(self, method, path, body=None, headers=(), **query):
        """The status and the content of the answer."""
        connection = http.client.HTTPConnection(self.host, self.port, timeout=120)
        try:
            connection.request(method, f"{path}?{urlencode({'token': self.token} | query)}", body, dict(headers))
            answer = connection.getresponse()
            return answer.status, answer.read()
        finally:
            connection.close()

    def get(self, request, **query):
        status, content = self.send("GET", f"/api/{request}", **query)
        assert status == 200, content
        return json.loads(content)

    def post(self, request, body=None, **query):
        """On the present revision, unless another is given."""
        query = {"revision": self.get("status")["revision"]} | query
        headers = {} if isinstance(body, bytes) else {"Content-Type": "application/json"}
        content = body if isinstance(body, bytes) else json.dumps(body or {})
        status, content = self.send("POST", f"/api/{request}", content, headers, **query)
        assert status == 200, content
        return json.loads(content)

    def search(self, kind, **order):
        """Returns its errors, once it has ended."""
        assert self.post("search", {"kind": kind, **order}) is None
        while (status := self.get("status"))["is_searching"]:
            time.sleep(0.05)
        return status["search"]["errors"]
