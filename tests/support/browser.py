"""Headless Chromium from the path, for pages in files."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

# Without these, Chromium calls its vendor's hosts as it starts.
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
# A request that the page's policy blocks is never sent, but it is a fault all the same.
_REPORT_BLOCKED = "addEventListener('securitypolicyviolation', (e) => console.error(e.blockedURI))"


def chromium_path() -> str | None:
    """Chrome comes first, because Ubuntu lets only its build set up a sandbox."""
    names = "google-chrome", "chromium", "chromium-browser"
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    """The browser, in its sandbox unless this is root, for whom it would not start."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=path, args=_QUIET, chromium_sandbox=not is_root
        )


@contextmanager
def opened(browser: Browser, report: Path, width: int = 1280, **options) -> Iterator[Page]:
    """A report with its charts drawn. Any request, dialog or console message is an error."""
    faults: list[object] = []
    address, viewport = report.resolve().as_uri(), {"width": width, "height": 900}
    with browser.new_context(viewport=viewport, offline=True, **options) as context:
        page = context.new_page()
        page.add_init_script(_REPORT_BLOCKED)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda sent: sent.url == address or faults.append(sent))
        page.goto(address)
        assert not faults, faults
        page.wait_for_selector("body.drawn", timeout=60_000)
        yield page
    assert not faults, faults
