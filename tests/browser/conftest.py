"""Fixtures for the tests that run in Chromium: `make browser`, or `pytest tests/browser`.

CHROMIUM names the browser if it is not on PATH, and RELIABKIT_BOOK a built book other than book/.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest
from playwright.sync_api import Browser, Page, sync_playwright

LOCAL = ("file:", "data:", "blob:", "about:", "http://127.0.0.1:")


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    """The system's Chromium. Its absence is a failure, since a skip would pass unseen in CI."""
    name = os.environ.get("CHROMIUM", "chromium")
    if not (path := shutil.which(name)):
        pytest.fail(f"{name} was not found. Install Chromium, or set CHROMIUM.", pytrace=False)
    # No name resolves, so neither a page nor the browser itself can reach another host.
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def visit(browser: Browser) -> Iterator[Callable[..., Page]]:
    """`visit(file or address, width=1366, height=768, **options)` opens a page in a new profile.

    The options are those of Playwright's `new_context`, such as `color_scheme="dark"`. The test
    fails if a page's script throws, or if a page asks for anything that is not on this machine.
    """
    faults: list[str] = []

    def check(address: str) -> None:
        if not address.startswith(LOCAL):
            faults.append(f"fetched {address}")

    def open_page(where: Path | str, width: int = 1366, height: int = 768, **options) -> Page:
        context = browser.new_context(viewport={"width": width, "height": height}, **options)
        context.on("request", lambda request: check(request.url))
        context.on("weberror", lambda thrown: faults.append(str(thrown.error)))
        page = contexts.enter_context(context).new_page()
        page.goto(where.resolve().as_uri() if isinstance(where, Path) else where)
        return page

    with ExitStack() as contexts:
        yield open_page
    assert faults == []


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments) -> None:
        pass


@pytest.fixture
def serve() -> Iterator[Callable[[Path], str]]:
    """`serve(folder)` serves it on loopback, and gives its address, which ends in a slash."""

    def start(folder: Path) -> str:
        handler = partial(_QuietHandler, directory=folder)
        server = servers.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        servers.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}/"

    with ExitStack() as servers:
        yield start


@pytest.fixture(scope="session")
def book() -> Path:
    """The folder of the book that `make book` built."""
    folder = Path(os.environ.get("RELIABKIT_BOOK", Path(__file__).parents[2] / "book")).resolve()
    if not (folder / "index.html").is_file():
        pytest.fail(f"There is no book in {folder}. Run make book.", pytrace=False)
    return folder
