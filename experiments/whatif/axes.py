"""The values that a sweep gives to a key."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from abm import InputError, LimitError
from abm.scenario.fields import plain
from abm.scenario.keys import parse_assignments

from .changes import takes_whole_numbers

MAX_CELLS = 10_000
_FORMS = "Write LOW:HIGH:COUNT, LOW:HIGH:COUNT:log, or a list such as 0.2,0.5,0.8."


def parse_value(key: str, text: str) -> Any:
    """One TOML value, as `--set` reads it."""
    try:
        return parse_assignments([f"{key}={text}"])[key.strip()]
    except InputError:
        raise InputError(f"{key}: {text!r} is not a TOML value.") from None


def values_along(key: str, given: Any) -> list[Any]:
    """The values of a list, or of a text in one of the forms that the command line takes."""
    if isinstance(given, str):
        if given.lstrip().startswith("["):
            given = parse_value(key, given)
        elif ":" in given:
            given = _range(key, given)
        else:
            given = [parse_value(key, part) for part in given.split(",")]
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key}: {given!r:.60} is not a list of values. {_FORMS}")
    values = [
        None if isinstance(value, str) and value == "none" else plain(value)
        for value in islice(given, MAX_CELLS + 1)
    ]
    if len(values) > MAX_CELLS:
        raise LimitError(f"{key} has more values than the limit of {MAX_CELLS:,} cells.")
    if any(isinstance(value, float) and not math.isfinite(value) for value in values):
        raise InputError(f"{key}: every number must be finite.")
    if len(values) < 2:
        raise InputError(f"{key}: a sweep needs at least two values. {_FORMS}")
    if len(set(labels_of(values))) < len(values):
        raise InputError(f"{key}: a value is repeated.")
    return values


def _range(key: str, text: str) -> list[float]:
    parts = [part.strip() for part in text.split(":")]
    log = parts[-1] == "log"
    try:
        first, last, steps = parts[:-1] if log else parts
        low, high, count = float(first), float(last), int(steps)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a range. {_FORMS}") from None
    if count > MAX_CELLS:
        raise LimitError(f"{key} has {count:,} values, and the limit is {MAX_CELLS:,} cells.")
    if count < 2 or not math.isfinite(high - low) or low == high:
        raise InputError(f"{key}: a range needs two different ends and a count of at least 2.")
    if log and min(low, high) <= 0:
        raise InputError(f"{key}: a log range needs ends above 0.")
    points = (np.geomspace if log else np.linspace)(low, high, count)
    if takes_whole_numbers(key):
        return list(dict.fromkeys(round(point) for point in points))
    return [float(f"{point:.12g}") for point in points]  # 0.3, not 0.30000000000000004


def are_numbers(values: Iterable[Any]) -> bool:
    return all(isinstance(one, numbers.Real) and not isinstance(one, bool) for one in values)


def labels_of(values: Sequence[Any]) -> list[Any]:
    """What a table's column holds: the numbers, or text if any value is something else."""
    if are_numbers(values):
        return list(values)
    return ["none" if value is None else str(value) for value in values]


def is_logarithmic(values: Sequence[Any]) -> bool:
    """Whether numbers over a wide range are more evenly spaced on a log scale than a plain one."""
    if not are_numbers(values) or len(values) < 3 or not 0 < 10 * min(values) <= max(values):
        return False
    points = np.sort(np.array(values, dtype=float))
    plain_gaps, log_gaps = np.diff(points), np.diff(np.log(points))
    return bool(log_gaps.max() / log_gaps.sum() < plain_gaps.max() / plain_gaps.sum())
