import os

import pytest

from tests.browser import driving


# Playwright runs an event loop in this thread, which must not outlive the tests that need it.
@pytest.fixture(scope="module")
def browser():
    if not driving.chromium_path():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("chromium is not on PATH")
    with driving.chromium() as running:
        yield running
