"""A real headless Chromium for tests, which reaches nothing beyond this machine."""

import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("file", "data", "blob", "about") or parts.hostname in ("localhost", "127.0.0.1", "::1")


@pytest.fixture(scope="module")
def chromium():
    """One browser for a module. Playwright runs an event loop meanwhile, which should not outlast its tests."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium on PATH (on Debian: apt-get install chromium)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def outside_requests():
    """The addresses beyond this machine that `page` was stopped from reaching. A test that leaves any here fails."""
    stopped = []
    yield stopped
    assert not stopped, "the page tried to reach beyond this machine"


@pytest.fixture
def page(chromium, outside_requests):
    """A blank tab in a fresh profile."""

    def stop_request(route):
        outside_requests.append(route.request.url)
        route.abort()

    def stop_socket(socket):
        outside_requests.append(socket.url)
        socket.close()

    context = chromium.new_context(viewport={"width": 1280, "height": 900}, service_workers="block")
    context.route(lambda url: not is_local(url), stop_request)
    context.route_web_socket(lambda url: not is_local(url), stop_socket)
    yield context.new_page()
    context.close()
