"""Turn a distribution into chances of whole days that have exactly the stated mean.

Day k takes the mass on [k - 1/2, k + 1/2), renormalised between the bounds. That moves the mean,
so the mean of the underlying distribution is solved for.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from abm.limits import MAX_DURATION

# With no `max`, a table ends where less than this is left.
_TAIL = 1e-12

# Each gives the mass below and above x. Both are needed, as 1 - mass loses a far tail.
Tails = tuple[np.ndarray, np.ndarray]


def _root(function: Callable[[float], float], one: float, other: float) -> float:
    """A zero between two points at which the function differs in sign (the Illinois method).

    Importing scipy.optimize for this would add a tenth to the time of a whole run.
    """
    at_one, at_other = function(one), function(other)
    while at_other != 0 and abs(other - one) > 1e-14 * max(abs(other), 1):
        between = other - at_other * (other - one) / (at_other - at_one)
        if not min(one, other) < between < max(one, other):
            between = (one + other) / 2
        at_between = function(between)
        if (at_between > 0) == (at_other > 0):
            at_one /= 2
        else:
            one, at_one = other, at_other
        other, at_other = between, at_between
    return other


def _normal(x: np.ndarray, mean: float, sd: float) -> Tails:
    score = (x - mean) / sd
    return special.ndtr(score), special.ndtr(-score)


def _gamma(x: np.ndarray, mean: float, sd: float) -> Tails:
    shape, scaled = (mean / sd) ** 2, np.maximum(x, 0) * mean / sd**2
    return special.gammainc(shape, scaled), special.gammaincc(shape, scaled)


def _lognormal(x: np.ndarray, mean: float, sd: float) -> Tails:
    variance = math.log1p((sd / mean) ** 2)
    return _normal(np.log(np.maximum(x, 0)), math.log(mean) - variance / 2, math.sqrt(variance))


def _weibull(x: np.ndarray, mean: float, sd: float) -> Tails:
    spread = math.log1p((sd / mean) ** 2)
    power = _root(lambda p: math.lgamma(1 + 2 * p) - 2 * math.lgamma(1 + p) - spread, 0, 200)
    hazard = np.exp((np.log(np.maximum(x, 0) / mean) + math.lgamma(1 + power)) / power)
    return -np.expm1(-hazard), np.exp(-hazard)


def _geometric(x: np.ndarray, days_after_first: float, _sd: float) -> Tails:
    hazard = np.floor(np.maximum(x, 0)) * math.log1p(1 / days_after_first)
    return -np.expm1(-hazard), np.exp(-hazard)


_FAMILIES: dict[str, Callable[[np.ndarray, float, float], Tails]] = {
    "normal": _normal,
    "gamma": _gamma,
    "lognormal": _lognormal,
    "weibull": _weibull,
    "geometric": _geometric,
}


def _masses(dist: str, centre: float, sd: float, first: int, last: int) -> np.ndarray:
    below, above = _FAMILIES[dist](np.arange(first, last + 2) - 0.5, centre, sd)
    masses = np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0)
    return masses / masses.sum()


def _last_day(dist: str, centre: float, sd: float, first: int) -> int:
    last = 2 * (first + math.ceil(centre)) + 32
    while True:
        last = min(last, MAX_DURATION)
        above = _FAMILIES[dist](np.arange(first, last + 2) - 0.5, centre, sd)[1]
        needed = int(np.count_nonzero(above[:-1] > _TAIL * above[0]))
        if first + needed <= last or last == MAX_DURATION:
            # One more day, since solving can move a narrow distribution by up to half a day.
            return min(first + needed, MAX_DURATION)
        last *= 4


def _solve(dist: str, mean: float, sd: float, first: int, longest: int | None) -> np.ndarray:
    guess = mean - first if dist == "geometric" else mean
    last = _last_day(dist, guess, sd, first) if longest is None else longest
    days = np.arange(first, last + 1)

    def masses(shift: float) -> np.ndarray:
        centre = guess + shift * max(sd, 1) if dist == "normal" else guess * math.exp(shift)
        return _masses(dist, centre, sd, first, last)

    def excess(shift: float) -> float:
        return float(masses(shift) @ days - mean)

    # Walk outwards to the nearest solution: a skewed family can have a second, absurd one.
    start = nearest = excess(0)
    if abs(start) < 1e-12:
        return masses(0)
    inner, outer = 0.0, -math.copysign(0.01, start)
    while abs(outer) < (1e4 if dist == "normal" else 25):
        miss = excess(outer)
        if miss * start <= 0:
            return masses(_root(excess, inner, outer))
        nearest = min(nearest, miss, key=abs)
        inner, outer = outer, outer * 1.4
    spread = "" if dist == "geometric" else f" with sd {sd:g}"
    closest = f"; the nearest is {mean + nearest:.3g}" if math.isfinite(nearest) else ""
    raise ValueError(
        f"a mean of {mean:g} is impossible for a {dist} distribution{spread} "
        f"on days {first} to {last}{closest}"
    )


@lru_cache(maxsize=4096)
def day_chances(dist: str, mean: float, sd: float, first: int, last: int | None) -> np.ndarray:
    """The chance of 0, 1, 2, ... days, as a read-only array."""
    first = max(first, 1) if dist == "geometric" else first
    longest = MAX_DURATION if last is None else last
    if not first <= mean <= longest:
        raise ValueError(f"a mean of {mean:g} is impossible on days {first} to {longest}")
    if mean in (first, longest) or (sd == 0 and dist != "geometric"):
        if mean != int(mean):
            raise ValueError(
                f"a duration with no spread is a whole number of days, not {mean:g}; "
                f'for a spread write {{ dist = "gamma", mean = {mean:g}, sd = 1 }}'
            )
        first, masses = int(mean), np.ones(1)
    else:
        with np.errstate(all="ignore"):
            masses = _solve(dist, mean, sd, first, last)
    chances = np.concatenate([np.zeros(first), masses])
    chances.flags.writeable = False
    return chances
