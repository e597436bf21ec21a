"""Where a swept curve meets a target: a number, or the outcome of another variant."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from abm.scenario.fields import Number, Table

from .axes import is_logarithmic
from .estimates import describe_known, known, levels

_ESTIMATES = ["mean", "mean_low", "mean_high"]


class Target(Table):
    """Either a `value` of the outcome, or the changes to `set` in the unswept scenario."""

    outcome: str | None = None  # the sweep's own unless set
    value: Number | None = None
    set: dict[str, Any] | None = None


def _zeros(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Where the straight lines through the points are zero, in order."""
    left = np.flatnonzero(y[:-1] * y[1:] < 0)
    between = x[left] + (x[left + 1] - x[left]) * y[left] / (y[left] - y[left + 1])
    return np.sort(np.concatenate([x[y == 0], between]))


def crossing(
    values: Sequence[float],
    records: np.ndarray,
    outcome: str,
    target: float | np.ndarray,
    beside: Sequence[str],
) -> dict[str, Any]:
    """The lowest value at which the mean meets the target, which may be another cell's records.

    Its interval holds the values at which the gap cannot be told from zero, and an end that lies
    beyond the sweep is empty. The outcomes `beside` are read there, or at the `nearest` value.
    """
    order, log = np.argsort(values), is_logarithmic(values)
    points, records = np.array(values, dtype=float)[order], records[order]
    x = np.log(points) if log else points
    if isinstance(target, np.ndarray):
        gaps = describe_known(known(records, outcome) - known(target, outcome))[_ESTIMATES]
        target = levels(target[None], outcome)["mean"].iloc[0]
    else:
        gaps = levels(records, outcome)[_ESTIMATES] - target
    gap, low, high = gaps.to_numpy().T

    found = dict.fromkeys(("value", "low", "high", "nearest"), np.nan)
    if len(meets := _zeros(x, gap)):
        found["value"] = where = meets[0]
    else:
        nearest = x[np.abs(gap) == np.abs(gap).min()]
        found["nearest"] = where = nearest[0] if len(nearest) == 1 else np.nan
    met = "yes" if len(meets) else "no" if np.isfinite(gap).all() else "unknown"
    close = np.concatenate([meets, _zeros(x, low), _zeros(x, high), x[(low <= 0) & (high >= 0)]])
    if len(close):
        # An end is known only if a swept value beyond it is clearly off the target.
        seen = x[np.isfinite(gap)]
        found["low"] = close.min() if close.min() > seen[0] else np.nan
        found["high"] = close.max() if close.max() < seen[-1] else np.nan
    if log:
        found = {name: np.exp(value) for name, value in found.items()}
    there = {name: np.interp(where, x, levels(records, name)["mean"]) for name in beside}
    return {"outcome": outcome, "level": target, "met": met} | found | there
