"""A branching process in plain NumPy, a generation at a time. It too skips the population.

It keeps each case's date and infector, but has no ids, saturation, schedules or daily counts.
"""

import numpy as np

from tests.benchmarks.workloads import CONTACTS, INCUBATION, INFECTIOUS

REPLICATES = {"W1": 1000}


def _outbreak(workload, rng):
    dates, tree, cases = np.zeros(workload.seeds), [], 0
    while len(dates):
        onsets = dates + np.rint(rng.gamma(4, INCUBATION / 4, len(dates)))
        periods = np.rint(rng.gamma(4, INFECTIOUS / 4, len(dates)))
        parents = np.repeat(
            np.arange(len(dates)), rng.poisson(CONTACTS * workload.chance * periods)
        )
        infected = onsets[parents] + np.floor(rng.random(len(parents)) * periods[parents]) + 1
        in_time = infected <= workload.days
        tree.append((dates, cases + parents[in_time]))
        cases += len(dates)
        dates = infected[in_time]
    return cases


def final_size(workload, seed):
    rng = np.random.default_rng(seed)
    return np.mean([_outbreak(workload, rng) for _ in range(REPLICATES["W1"])])
