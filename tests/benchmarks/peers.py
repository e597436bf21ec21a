"""epicordon beside its peers: `python -m tests.benchmarks.peers [--slow] [WORKLOAD ...]`.

Each peer gets a virtual environment in the user's cache folder. Exits with 1 if a final size shows
that the work differs, or if a target is missed.
"""

import argparse
import statistics
import subprocess
import sys
from typing import NamedTuple

import platformdirs

from tests.benchmarks.measuring import header, in_process, row, spread
from tests.benchmarks.workloads import WORKLOADS

TARGETS = {"W1": 20_000, "W2": 15, "W3": 50}  # times faster than the fastest peer


class Simulator(NamedTuple):
    label: str
    module: str
    requirement: str | None  # None runs in this environment
    quick: str
    slow: str = ""
    population: int | None = None  # if it cannot run the whole
    is_peer: bool = True  # simulates the whole population, so that the targets apply


SIMULATORS = (
    Simulator("epicordon", "epicordon", None, "W1 W2 W3", is_peer=False),
    Simulator("laser-generic 1.1.0", "laser", "laser-generic==1.1.0", "W1 W2"),
    Simulator("epiworldpy 0.17.0", "epiworld", "epiworldpy==0.17.0.*", "W1 W2 W3"),
    Simulator("Covasim 4.0.1", "covasim", "covasim==4.0.1", "W2 W3", slow="W1"),
    Simulator("Plain Mesa 3.3.1", "mesa", "mesa==3.3.1", "W1 W2", "", 100_000, False),
    Simulator("Covasim, rescaled", "covasim_rescaled", "covasim==4.0.1", "W1", is_peer=False),
    Simulator("NumPy branching process", "branching", None, "W1", is_peer=False),
)


def interpreter(requirement):
    if requirement is None:
        return sys.executable
    folder = platformdirs.user_cache_path("epicordon") / "peers" / requirement.partition("==")[0]
    python, uv = folder / "bin" / "python", [sys.executable, "-m", "uv", "--quiet"]
    if not python.exists():
        subprocess.run([*uv, "venv", "--python", sys.executable, folder], check=True)
    subprocess.run([*uv, "pip", "install", "--python", python, requirement], check=True)
    return python


def compare(name, slow):
    """Print a workload's rows. Returns whether the work agreed and the target was met."""
    ours, agreed, ratios = None, True, []
    for simulator in SIMULATORS:
        if name not in simulator.quick + simulator.slow * slow:
            continue
        smaller = [simulator.population] if simulator.population else []
        workload = WORKLOADS[name].among(*smaller) if smaller else WORKLOADS[name]
        measured = in_process(
            "tests.benchmarks.simulators.timed",
            *(simulator.module, name, *smaller),
            python=interpreter(simulator.requirement),
        )
        seconds, size = measured["seconds"], statistics.median(measured["sizes"])
        ours = ours or seconds
        ratio = statistics.median(seconds) / statistics.median(ours)
        ratios += [ratio] * simulator.is_peer
        agrees = workload.final_sizes[0] <= size <= workload.final_sizes[1]
        agreed &= agrees
        row(
            name,
            simulator.label + (f", {simulator.population:,} people" if smaller else ""),
            spread(seconds),
            ""
            if seconds is ours
            else spread([min(seconds) / max(ours), ratio, max(seconds) / min(ours)]),
            f"{measured['bytes'] / 1e6:,.0f}",
            f"{size:,.0f}" + ("" if agrees else " DIFFERS"),
        )
    met = min(ratios) >= TARGETS[name]
    row(name, f"Target: {TARGETS[name]:,} times", "", "met" if met else "MISSED", "", "")
    return agreed and met


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS), metavar="WORKLOAD")
    parser.add_argument("--slow", action="store_true", help="also Covasim on W1: minutes, and 6 GB")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"no workload {', '.join(unknown)}; there are {', '.join(WORKLOADS)}")
    header("Workload", "Simulator", "Seconds", "Times slower", "Peak MB", "Final size")
    passed = [compare(name, arguments.slow) for name in arguments.workloads]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
