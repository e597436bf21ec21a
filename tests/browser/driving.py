"""Drive the dashboard and reports in Chromium, for the tests and the benchmark."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE = 60_000  # milliseconds; a loaded machine is slow, and a passing check does not wait
AWKWARD_NAME = (
    "=1+1 <script>alert(\"x\")</script> {{ 7*7 }} '温州'\n<img src=x onerror=alert(1)> $a$"
)

# The command, in a Python that reports and refuses any attempt to reach another machine.
WATCHED_COMMAND = """
import sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        if "127.0.0.1" not in repr(arguments[1] if event[7] in "cs" else arguments[0]):
            print("BEYOND LOOPBACK:", event, arguments, file=sys.stderr, flush=True)
            raise OSError("offline")

sys.addaudithook(watch)
from experiments.cli import main
main()
"""


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    """A browser that can look up no host, so a stray request is noticed but never sent."""
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(),
            args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"],
        )
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, address):
    """A page that must log no error, open no dialog and ask for nothing beyond `address`."""
    faults = []
    own = ("data:", "blob:", address, address.replace("http:", "ws:"))

    def check(request):
        if not request.url.startswith(own):
            faults.append(f"request for {request.url}")

    page = browser.new_page(viewport={"width": 1400, "height": 1100})
    page.set_default_timeout(PATIENCE)
    page.on("request", check)
    page.on("websocket", check)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
    try:
        page.goto(address)
        yield page
        assert faults == [], faults
    finally:
        page.close()


@contextmanager
def dashboard(*arguments, errors=None):
    """Gives the process and the address of `epicordon dashboard`."""
    command = [sys.executable, "-c", WATCHED_COMMAND, "dashboard", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        [*command, *map(str, arguments)], stdout=subprocess.PIPE, stderr=errors, text=True
    ) as process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, "the dashboard did not start"
            yield process, address[0]
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def slider(page, label):
    return page.get_by_role("group", name=label, exact=True)


def move(page, label, key):
    slider(page, label).get_by_role("slider").press(key)


def shown_figures(page):
    """How many figures a page has, once each is known to be decoded and to take up room."""
    sizes = page.locator("figure").evaluate_all(
        """figures => Promise.all(figures.map(async figure => {
            const image = figure.querySelector("img");
            await image.decode();
            return Math.min(image.naturalWidth, image.clientWidth, image.clientHeight);
        }))"""
    )
    assert all(size > 50 for size in sizes), sizes
    return len(sizes)
