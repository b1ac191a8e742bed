"""A page in Chromium that can reach nothing but this machine."""

import shutil
from contextlib import contextmanager

import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def find():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("Chromium is not installed")
    return path


@contextmanager
def page():
    """Yields the page, and the list of outside requests that were aborted."""
    from playwright.sync_api import sync_playwright

    path, outside = find(), []

    def guard(route):
        if route.request.url.startswith(("http://127.0.0.1:", "file:")):
            route.continue_()
        else:
            outside.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        arguments = [*_QUIET, "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=path, args=arguments)
        opened = browser.new_page(viewport={"width": 1400, "height": 1000})
        opened.route("**/*", guard)
        yield opened, outside
        browser.close()
