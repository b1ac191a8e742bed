"""A page in Chromium that can reach nothing but this machine."""

import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_AXE = "axe-core@4.14.1"
_REFUSAL = re.compile(r"Failed to load resource: the server responded with a status of (\d+)")


def find():
    """Return the path of Chromium, or skip the test if it is not installed."""
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("Chromium is not installed")
    return path


def accessibility_checker(folder):
    """Install axe-core into a folder, and return a function that lists a page's violations."""
    if not (npm := shutil.which("npm")):
        pytest.skip("npm is not installed, and so axe-core cannot be")
    quiet = ["--no-save", "--no-audit", "--no-fund", "--no-update-notifier", "--prefer-offline"]
    subprocess.run([npm, "install", *quiet, "--prefix", folder, _AXE], check=True)
    script = (folder / "node_modules/axe-core/axe.min.js").read_text(encoding="utf-8")

    def violations(page):
        page.evaluate(f"() => {{ if (!window.axe) {{ {script} }} }}")
        found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        return [(each["id"], [node["html"] for node in each["nodes"][:3]]) for each in found]

    return violations


@contextmanager
def page(refusals=(), calls_outside=False):
    """Yield a page, and the list of outside requests that were aborted.

    An uncaught exception in the page, or an error in its console, fails the test. Chromium logs
    each HTTP refusal as an error, so `refusals` lists the statuses that the test provokes, in order.
    `calls_outside` excuses the aborted requests of a page that is not ours.
    """
    from playwright.sync_api import sync_playwright

    path, outside, errors, refused = find(), [], [], []

    def note(message):
        if message.type != "error" or (calls_outside and message.location["url"] in outside):
            return
        if refusal := _REFUSAL.match(message.text):
            refused.append((int(refusal[1]), message.location["url"]))
        else:
            errors.append(f"{message.text} ({message.location['url']})")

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
        opened.on("console", note)
        opened.on("pageerror", lambda error: errors.append(error.stack or error.message))
        try:
            yield opened, outside
            opened.evaluate("new Promise(done => setTimeout(done))")  # the last events arrive
        except BaseException as failure:
            failure.add_note(f"The page's errors: {errors}. Refused requests: {refused}.")
            raise
        browser.close()
    assert not errors, f"the page had errors: {errors}"
    assert [status for status, _ in refused] == list(refusals), f"refused requests: {refused}"
