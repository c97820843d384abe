"""Starts the workbench and a headless browser, for the tests and for the benchmark of the slider."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import calandria

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "microsoft-edge")
_LAPTOP = {"width": 1366, "height": 700}


class NoBrowserError(Exception):
    pass


@contextmanager
def served(folder, *words):
    """Run `calandria serve` in a folder, on a free port. Gives the process and the address that it prints."""
    command = [sys.executable, "-m", "calandria", "serve", *words, "--port", "0", "--no-browser"]
    environment = os.environ | {"PYTHONPATH": str(Path(calandria.__file__).parents[1])}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().strip()
        finally:
            server.send_signal(signal.SIGTERM)
            try:
                server.wait(30)
            finally:
                server.kill()


@contextmanager
def headless_browser():
    """The Chromium on the PATH, or else the one that `playwright install chromium` has fetched."""
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        raise NoBrowserError("Playwright is not installed") from None
    with sync_playwright() as playwright:
        try:
            program = next(filter(None, map(shutil.which, _BROWSERS)), None)
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        except Error as error:
            raise NoBrowserError(f"no browser can be started; install Chromium: {error.message[:100]}") from None
        yield browser
        browser.close()


def new_page(browser):
    page = browser.new_context(viewport=_LAPTOP).new_page()
    page.set_default_timeout(120_000)
    return page
