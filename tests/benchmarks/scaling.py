"""How time and memory grow: `python -m tests.benchmarks.scaling`. Exits with 1 on a miss."""

import datetime
import json
import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc

import abm
import experiments
from tests.benchmarks.measuring import header, in_process, peak_bytes, repeat, row, spread
from tests.benchmarks.simulators.with_epicordon import scenario_of
from tests.benchmarks.workloads import WORKLOADS

WENZHOU = experiments.load_scenario("wenzhou")
TRACED = {
    "settings.household": {"sizes": {1: 0.2, 2: 0.3, 3: 0.25, 4: 0.15, 6: 0.1}, "contacts": 2},
    "tracing": {"coverage": 0.8, "delay": 1, "lookback": 7, "quarantine_days": 14},
}
ROUNDS = 7


def epidemic(population):
    return scenario_of(WORKLOADS["W2"].among(population))


def importing(days):
    """Ten imports every day, each with a short chain."""
    contained = scenario_of(WORKLOADS["W1"]._replace(days=days, seeds=0))
    dates = (contained.start + datetime.timedelta(day) for day in range(days))
    return contained.with_values({"imports.arrivals": dict.fromkeys(dates, 10)})


def ensemble(scenario, replicates, workers=1):
    return lambda seed: abm.simulate(scenario, replicates, seed, workers=workers).bands("exposed")


def command(*arguments):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return lambda _seed: subprocess.run(
        [sys.executable, *arguments], env=environment, check=True, capture_output=True
    )


def seconds(work, rounds=ROUNDS):
    work(0)
    return repeat(work, rounds, 60)[0]


def ratios(work, other, rounds=ROUNDS):
    """The time of `work` over that of `other`, in alternation so that drift cancels."""
    work(0), other(0)
    return [repeat(work, 1, 60)[0][0] / repeat(other, 1, 60)[0][0] for _ in range(rounds)]


def allocated(work):
    tracemalloc.start()
    work(1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def whole_process(case):
    """Called in a fresh process: its peak memory, and the mean final size."""
    scenario, replicates = (epidemic(10_000_000), 1) if case == "epidemic" else (WENZHOU, 100_000)
    runs = abm.simulate(scenario, replicates, workers=2)
    runs.bands(), runs.curve_bands(), runs.headline()
    print(json.dumps([peak_bytes(), runs.replicates().infections.mean()]))


def measures():
    """(what, values, the most or least that the median may be, whether it is the most)."""
    wenzhou = ensemble(WENZHOU, 5000)
    world = ensemble(WENZHOU.with_values({"population": 8_000_000_000}), 5000)
    yield "A Wenzhou replicate, ms", [s / 5 for s in seconds(wenzhou)], 1, True
    yield "Among 8 billion: time, times Wenzhou's", ratios(world, wenzhou), 1.5, True
    yield "Among 8 billion: memory allocated", [allocated(world) / allocated(wenzhou)], 1.5, True
    for population in (9_300_000, 100_000_000):
        traced = ensemble(WENZHOU.with_values(TRACED | {"population": population}), 100)
        what = f"With households and tracing among {population:,}, ms"
        yield what, [10 * s for s in seconds(traced)], 10, True

    million = epidemic(1_000_000)
    for what, scenario, count in (("Wenzhou", WENZHOU, 20_000), ("W2", million, 16)):
        gain = ratios(ensemble(scenario, count), ensemble(scenario, count, workers=2), 5)
        yield f"Two threads against one, {what}", gain, 1.7, False
    for what, large, small in (
        (
            "infections (W2, 1 million against 100,000)",
            ensemble(million, 4),
            ensemble(epidemic(100_000), 4),
        ),
        (
            "infections (10 million against 1)",
            ensemble(epidemic(10_000_000), 1),
            ensemble(million, 1),
        ),
        ("days (1,000 against 100)", ensemble(importing(1000), 200), ensemble(importing(100), 200)),
        (
            "days (3,000 against 300)",
            ensemble(importing(3000), 60),
            ensemble(importing(300), 60),
        ),
        ("replicates (20,000 against 2,000)", ensemble(WENZHOU, 20_000), ensemble(WENZHOU, 2000)),
    ):
        yield f"Time for ten times the {what}", ratios(large, small, 5), 15, True

    peak, infections = in_process(__spec__.name, "epidemic")
    yield "Peak bytes per infected person, 10 million", [peak / infections], 64, True
    yield (
        "Peak MB for 100,000 Wenzhou replicates",
        [in_process(__spec__.name, "many")[0] / 1e6],
        1000,
        True,
    )
    with tempfile.TemporaryDirectory() as out:
        run = command("-m", "experiments", "run", "wenzhou", "--out", out)
        imports = command("-c", "import numba, pandas, matplotlib")
        yield "A warm `epicordon run wenzhou`, s", seconds(run, 3), None, True
        yield (
            "The same, times importing numba, pandas and matplotlib",
            ratios(run, imports),
            3,
            True,
        )


def main():
    header("Measure", "Median (range)", "Target", "")
    missed = False
    for what, values, bound, is_most in measures():
        median = statistics.median(values)
        met = bound is None or (median <= bound if is_most else median >= bound)
        missed |= not met
        target = f"at {'most' if is_most else 'least'} {bound:,}" if bound else ""
        row(what, spread(values), target, "" if met else "MISSED")
    sys.exit(missed)


if __name__ == "__main__":
    whole_process(sys.argv[1]) if sys.argv[1:] else main()
