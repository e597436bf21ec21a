"""Time a piece of work in a process of its own. Like workloads.py, this needs no package."""

import gc
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def peak_bytes():
    """This process's peak memory. On Linux, ru_maxrss can be the parent's, so /proc comes first."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def repeat(work, times, budget):
    """Seconds and results of work(1), work(2), ..., stopping early to keep within the budget."""
    seconds, results = [], []
    while len(seconds) < times and sum(seconds) + max(seconds, default=0) <= budget:
        gc.collect()
        began = time.perf_counter()
        results.append(work(len(seconds) + 1))
        seconds.append(time.perf_counter() - began)
    return seconds, results


def in_process(module, *arguments, python=sys.executable):
    """Run a module on one thread, and read the JSON that it prints last."""
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg"}
    command = [python, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def spread(values):
    """A median, with the range if there is more than one value."""
    low, middle, high = (
        f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        for value in (min(values), statistics.median(values), max(values))
    )
    return f"{middle} ({low} to {high})" if len(values) > 1 else middle


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
