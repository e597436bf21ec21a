"""Sobol indices of a random function's expected value, with the share of chance kept apart.

The design is Saltelli's: two samples of points, A and B, and for each input a copy of A that takes
that input from B. Every point is run several times. A point of A and its copies share their luck,
and every other point has its own.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

_RESAMPLES = 999


class Indices(NamedTuple):
    """Each holds the estimate, and the low and high ends of its 95% interval, on its first axis."""

    first_order: np.ndarray  # [3, input], as shares of the variance that the inputs cause
    total_order: np.ndarray
    chance: np.ndarray  # [3], as a share of the variance of a single run


def design(inputs: int, samples: int, seed: int) -> np.ndarray:
    """Points in the unit cube, as [block, sample, input]. The blocks are A, B and each copy."""
    points = stats.qmc.Sobol(2 * inputs, rng=np.random.default_rng(seed)).random(samples)
    a, b = points[:, :inputs], points[:, inputs:]
    return np.stack([a, b, *(np.where(own, b, a) for own in np.eye(inputs, dtype=bool))])


def indices(values: np.ndarray, seed: int) -> Indices:
    """From values[block, sample, replicate]. Intervals are by bootstrap over the samples.

    A point's mean over a few replicates is noisy, and the usual estimators would credit that
    noise to the inputs. Its variance is known from the replicates, and is taken out.
    """
    inputs, (samples, replicates) = len(values) - 2, values.shape[1:]
    means = values.mean(axis=2)
    within = values[:2].var(axis=2, ddof=1).mean(axis=0)
    noise_of_steps = (values[0] - values[2:]).var(axis=2, ddof=1) / (2 * replicates)

    def estimates(rows: np.ndarray) -> np.ndarray:
        f = means[:, rows]
        # scipy fails on a single input, so it is given one more, which has no effect.
        blocks = {"f_A": f[:1], "f_B": f[1:2], "f_AB": np.vstack([f[2:], f[:1]])[:, None]}
        noisy = stats.sobol_indices(func=blocks, n=samples)
        of_means, of_chance = f[:2].var(), within[rows].mean()
        of_inputs = of_means - of_chance / replicates
        first = noisy.first_order[:-1] * of_means
        total = noisy.total_order[:-1] * of_means - noise_of_steps[:, rows].mean(axis=1)
        return np.array(
            [*first / of_inputs, *total / of_inputs, of_chance / (of_chance + of_inputs)]
        )

    generator, everyone = np.random.default_rng(seed), np.arange(samples)
    with np.errstate(all="ignore"):
        resampled = [estimates(generator.choice(everyone, samples)) for _ in range(_RESAMPLES)]
        table = np.vstack([estimates(everyone), *np.quantile(resampled, [0.025, 0.975], 0)])
    first_order, total_order, chance = table[:, :inputs], table[:, inputs:-1], table[:, -1]
    if inputs == 1:  # it causes all of the inputs' variance, which needs no estimate
        first_order[:] = total_order[:] = 1
    if not chance[2] < 1:  # the inputs may cause no variance at all, so its shares mean nothing
        first_order[:] = total_order[:] = np.nan
    return Indices(first_order, total_order, chance.clip(0, 1))
