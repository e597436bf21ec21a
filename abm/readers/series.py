"""Readers for tidy CSV files."""

import io
from pathlib import Path

import pandas as pd

from abm.errors import InputError

from .options import DEFAULTS, ReadOptions


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of a file."""
    try:
        return Path(path).read_text(encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None


def _daily(path: str | Path, options: ReadOptions) -> pd.DataFrame:
    table = pd.read_csv(io.StringIO(read_text(path, options.encoding)), index_col="date")
    table.index = pd.to_datetime(table.index, format="%Y-%m-%d")
    return table.sort_index().asfreq("D").astype(float)


def read_cases(path: str | Path, options: ReadOptions = DEFAULTS) -> pd.Series:
    """Cumulative confirmed cases by date."""
    return _daily(path, options)[options.column or "confirmed"].rename("confirmed")


def read_series(path: str | Path, name: str, options: ReadOptions = DEFAULTS) -> pd.Series:
    """One quantity by date."""
    table = _daily(path, options)
    return table[options.column or (name if name in table else table.columns[0])].rename(name)


def read_icti(path: str | Path, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """Intracity travel intensity by date."""
    table = _daily(path, options).rename(columns={"icti_2019": "icti_last_year"})
    return table.filter(["icti", "icti_last_year"])


def read_incidence(path: str | Path, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """Daily local and imported cases."""
    table = _daily(path, options)
    if "local" in table:
        return table[["local", "imported"]]
    local = table["confirmed"].diff().fillna(table["confirmed"].iloc[:1]).clip(lower=0)
    return pd.DataFrame({"local": local, "imported": 0.0})


def read_linelist(path: str | Path, options: ReadOptions = DEFAULTS) -> pd.DataFrame:
    """One row for each case."""
    dates = ["arrival_date", "onset_date", "visit_date", "confirmed_date"]
    table = pd.read_csv(io.StringIO(read_text(path, options.encoding)))
    table = table.reindex(columns=["case_id", "age", "sex", "imported", "origin", *dates])
    table[dates] = table[dates].apply(pd.to_datetime)
    table.index = pd.RangeIndex(2, len(table) + 2, name="row")
    return table.astype({"imported": "boolean", "age": float})
