"""Read cases, travel intensity, line lists and incidence from the files people have."""

from .options import ReadOptions
from .series import read_cases, read_icti, read_incidence, read_linelist, read_series, read_text

__all__ = [
    "ReadOptions",
    "read_cases",
    "read_icti",
    "read_incidence",
    "read_linelist",
    "read_series",
    "read_text",
]
