"""The workbench in a browser, against the real server. A console error or an outside request fails any test."""

import pytest

from support.workbench import Server


@pytest.fixture(scope="module")
def browser():
    from support.browser import chromium

    with chromium() as running:
        yield running


@pytest.fixture
def open_tab(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 650})
    complaints = []

    def opened(server, polling=True):
        page = context.new_page()
        if not polling:  # so that it stays behind until it does something itself
            page.add_init_script("window.setInterval = () => {}")
        own = f"http://{server.host}:{server.port}/"
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda one: one.url.startswith((own, f"blob:{own}", "data:")) or complaints.append(one.url))
        page.goto(server.address)
        return page

    yield opened
    context.close()
    assert complaints == []


@pytest.fixture
def serve(tmp_path):
    """Ask for it before `open_tab`, so that the tabs close first."""
    servers = []
    yield lambda *arguments: servers.append(Server(*arguments, "--out", tmp_path / "work")) or servers[-1]
    for server in servers:
        server.__exit__()
