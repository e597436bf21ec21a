"""Stated limits. They are far above real use, and docs/performance.md gives the reasons."""

import numbers
import os
from pathlib import Path

from .errors import InputError, LimitError

MAX_POPULATION = 100_000_000_000
# The kernel keeps days in 16 bits, and an onset plus two durations must fit.
MAX_DAYS = 10_000
MAX_DURATION = 3_650
MAX_CONTACTS = 10_000  # a day, in one setting
MAX_TRIGGERS = 6  # every combination has its own schedules
MAX_TRACING_DEPTH = 7
MAX_REPLICATES = 10_000_000
MAX_WORKERS = 1_024
MAX_SEED = 2**64 - 1
MAX_ROWS = 2**30  # row numbers and slots have 32 bits

MEMORY_VARIABLE = "EPICORDON_MEMORY_GB"


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    """An argument as an int, or an error that names it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} must be a whole number of at least {lowest}, not {value!r}.")
    if int(value) > highest:
        raise LimitError(f"{name} is {int(value):,}, and the limit is {highest:,}.")
    return int(value)


def memory_budget() -> int:
    """The bytes that outbreaks may take: as the user set, or four fifths of what is free."""
    if setting := os.environ.get(MEMORY_VARIABLE):
        try:
            budget = int(float(setting) * 1e9)
        except (ValueError, OverflowError):
            budget = 0
        if budget <= 0:
            raise InputError(f"{MEMORY_VARIABLE} must be a positive number, not {setting!r}.")
        return budget
    import psutil

    return int(0.8 * min(psutil.virtual_memory().available, _container_memory()))


def _container_memory() -> float:
    """psutil reports the host's memory, whatever a container's limit is."""
    try:
        return int(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        return float("inf")
