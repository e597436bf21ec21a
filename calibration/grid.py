"""The grid search of Li et al. 2021: score a grid by R^2, and average its 100 best points.

One grid over six parameters is too coarse: its best points lie far apart on a curved ridge, and
their average lies off it. So the grid is laid again around the best points, finer each time.
Points live in the unit cube of the priors' quantiles.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

BEST = 100
GRID_SIZE = 1024
# A finer grid reaches this many standard deviations of the best points, along each of their axes.
REACH = 2.5

Floats = NDArray[np.float64]
Score = Callable[[Floats], Floats]


def search(score: Score, dimensions: int, levels: int, keep: int) -> tuple[Floats, Floats]:
    """The `keep` best points of all levels, best first, and their scores. -inf is no score."""
    points = _lattice(dimensions, 0)
    scores = score(points)
    for level in range(1, levels):
        best, _ = leading(points, scores, BEST)
        finer = _lattice(dimensions, level)
        if len(best) > dimensions:
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(best.T)))
            steps = (2 * finer - 1) * REACH * np.sqrt(variances.clip(min=0))
            # Reflecting at the cube's faces keeps every point, and lets the best lie on a face.
            finer = 1 - np.abs((best[0] + steps @ axes.T) % 2 - 1)
        points, scores = np.concatenate([points, finer]), np.concatenate([scores, score(finer)])
    return leading(points, scores, keep)


def leading(points: Floats, scores: Floats, count: int) -> tuple[Floats, Floats]:
    order = np.argsort(-scores, kind="stable")[: min(count, np.isfinite(scores).sum())]
    return points[order], scores[order]


def _lattice(dimensions: int, level: int) -> Floats:
    """Sobol points: a grid that, unlike a square one, keeps its size in any dimension."""
    return qmc.Sobol(dimensions, rng=level).random(GRID_SIZE)
