"""The time from a key press on a slider until Chromium has painted Wenzhou's new bands.

Run with `python -m tests.benchmarks.dashboard`. Further arguments go to `epicordon dashboard`.
"""

import statistics
import sys
import time

import psutil

from tests.browser import driving

MOST_SECONDS = 1.0
REPEATS = 5
# Each press goes to a position that has not been simulated yet.
MOVES = {
    "Protection, stage 2": "ArrowRight",
    "Contacts": "ArrowRight",
    "TSOH": "ArrowLeft",
    "Quarantine, stage 2": "ArrowLeft",
    "Tracing coverage": "PageUp",
    "All dates": "ArrowRight",
}
PAINTED = """async before => {
    const frame = () => new Promise(requestAnimationFrame);
    const bands = () => document.querySelector("section[aria-busy=false] figure img");
    while (!bands() || bands().src == before) await frame();
    await bands().decode();
    await frame();
    window.bandsShown = bands().src;
}"""


def wait_for_new_bands(page):
    page.evaluate(f"({PAINTED})(window.bandsShown)")


def cpu_seconds(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def main():
    slowest = 0.0
    with (
        driving.dashboard("wenzhou", *sys.argv[1:]) as (server, address),
        driving.chromium() as browser,
        driving.watched_page(browser, address) as page,
    ):
        page.wait_for_selector("figure img")
        wait_for_new_bands(page)
        print(f"{'Slider':22}{'Median s':>10}{'Slowest s':>11}{'Server CPU s':>14}")
        for label, key in MOVES.items():
            driving.slider(page, label).get_by_role("slider").focus()
            seconds, cpu_before = [], cpu_seconds(server)
            for _ in range(REPEATS):
                began = time.perf_counter()
                page.keyboard.press(key)
                wait_for_new_bands(page)
                seconds.append(time.perf_counter() - began)
            cpu = (cpu_seconds(server) - cpu_before) / REPEATS
            print(f"{label:22}{statistics.median(seconds):10.2f}{max(seconds):11.2f}{cpu:14.2f}")
            slowest = max(slowest, *seconds)
            page.get_by_role("button", name="Back to the baseline").click()
            wait_for_new_bands(page)
    met = slowest <= MOST_SECONDS
    print(f"The slowest redraw took {slowest:.2f} s: {'within' if met else 'over'} the target.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
