"""Read cases, travel intensity, line lists and incidence from the files people have.

A file becomes rows (`text`, `delimited`, `workbook`), the rows a table with a header (`table`),
and the table the dated columns of one place (`places`, `dated`). `counts`, `series` and
`linelist` give those columns their meaning.
"""

from .counts import read_cases, read_incidence
from .linelist import read_linelist
from .options import ReadOptions
from .series import read_icti, read_series
from .text import read_text

__all__ = [
    "ReadOptions",
    "read_cases",
    "read_icti",
    "read_incidence",
    "read_linelist",
    "read_series",
    "read_text",
]
