"""A study: a comparison, sweep or sensitivity analysis, kept in a file."""

import os
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import ValidationError, field_validator, model_validator

from abm import InputError
from abm.errors import suggest
from abm.readers import read_text
from abm.scenario.fields import Number, Table, Whole
from abm.scenario.problems import explain
from abm.workers import Progress
from experiments.catalogue import builtin_files
from experiments.output import Folder
from experiments.results import Results

from .cells import Setup
from .changes import changed, named_variants, settled, spelled_out, then
from .comparing import comparison
from .outcomes import SIZES, check_outcome, outcomes_in
from .publishing import analyse_and_write
from .sweeping import swept

FORMAT_VERSION = 1
_OWN_KEYS = {
    "compare": ("variants", "baseline", "published"),
    "sweep": ("vary", "outcome", "variants", "baseline", "targets"),
    "sensitivity": ("vary", "outcome", "samples"),
}
_REPLICATES = {"compare": 1000, "sweep": 200, "sensitivity": 4}


class Published(Table):
    """A figure to set beside a variant's outcome, or beside its change from the baseline."""

    variant: str
    outcome: str = "infections"
    measure: Literal["level", "change", "percent_change"] = "level"
    value: str | Number


class Study(Table):
    """docs/what-if.md lists the keys."""

    format_version: Whole
    analysis: Literal["compare", "sweep", "sensitivity"]
    scenario: str
    title: str = ""
    description: str = ""
    posterior: str | None = None
    replicates: Whole | None = None
    seed: Whole = 1
    max_infections: Whole | None = None
    set: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    variants: dict[str, dict[str, Any]] | None = None
    baseline: str | None = None
    published: tuple[Published, ...] = ()
    vary: dict[str, Any] | None = None
    outcome: str = "infections"
    targets: dict[str, dict[str, Any]] | None = None
    samples: Whole = 512

    @field_validator("vary")
    @classmethod
    def _by_dotted_key(cls, vary: dict[str, Any]) -> dict[str, Any]:
        """TOML nests a dotted key that has no quotes. A prior is a table too, but of numbers."""
        flat: dict[str, Any] = {}
        for key, value in vary.items():
            nested = isinstance(value, dict) and value and "dist" not in value
            if nested and all(isinstance(part, dict | list | str) for part in value.values()):
                flat |= cls._by_dotted_key({f"{key}.{name}": part for name, part in value.items()})
            else:
                flat[key] = value
        return flat

    @model_validator(mode="after")
    def _keys_suit_the_analysis(self) -> Self:
        for name in sorted(self.model_fields_set.difference(_OWN_KEYS[self.analysis])):
            if any(name in keys for keys in _OWN_KEYS.values()):
                raise ValueError(f'{name} has no effect where analysis is "{self.analysis}"')
        return self


def study(
    study: str | os.PathLike[str],
    replicates: int | None = None,
    seed: int | None = None,
    *,
    values: Mapping[str, Any] | None = None,
    posterior: Folder | pd.DataFrame | None = None,
    max_infections: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Results:
    """What `epicordon study` does, for a study file or a built-in name.

    Arguments prevail over the file. The result is that of its `compare`, `sweep` or
    `sensitivity`, with the table "published" if the study cites figures.
    """
    path = _find(study)
    plan = load_study(path)
    if replicates is None:
        replicates = _REPLICATES[plan.analysis] if plan.replicates is None else plan.replicates
    if posterior is None and plan.posterior is not None:
        posterior = path.parent / plan.posterior
    try:
        return analyse_and_write(
            "study",
            partial(_carry_out, plan=plan),
            plan.scenario,
            replicates,
            plan.seed if seed is None else seed,
            then(spelled_out(plan.set), values or {}),
            posterior,
            plan.max_infections if max_infections is None else max_infections,
            workers,
            scheduler,
            out,
            progress,
        )
    except InputError as error:
        raise type(error)(f"{study}: {error}") from None


def _find(study: str | os.PathLike[str]) -> Path:
    name, builtin = os.fspath(study), builtin_files("studies")
    if os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        return Path(name)
    if name.lower() not in builtin:
        raise InputError(
            f"{name}: there is no such study file, nor a built-in study of that name. "
            f"{suggest(name, builtin)}"
        )
    return builtin[name.lower()]


def load_study(path: Path) -> Study:
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a study file: {error}.") from None
    if (version := table.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"{path}: this release reads format {FORMAT_VERSION}, not {version}; upgrade epicordon."
        )
    if "population" in table and "analysis" not in table:
        raise InputError(f"{path} is a scenario, not a study. Try: epicordon run.")
    for key in table.keys() & {"set", "variants", "targets", "vary"}:
        table[key] = _as_values(table[key], path.parent)
    if isinstance(name := table.get("scenario"), str) and (
        name.lower() not in builtin_files("scenarios") or os.path.isfile(path.parent / name)  # noqa: PTH113
    ):
        table["scenario"] = str(path.parent / name)
    try:
        return Study.model_validate({"title": path.stem} | table)
    except ValidationError as error:
        lines = str(explain(Study, error)).split("\n")
        raise InputError("\n".join(f"{path}: {line}" for line in lines)) from None


def _as_values(value: Any, folder: Path) -> Any:
    """TOML has no null, so "none" removes a key, as with --set. Files lie beside the study."""
    if isinstance(value, dict):
        return {key: _as_values(part, folder) for key, part in value.items()}
    if isinstance(value, list):
        return [_as_values(part, folder) for part in value]
    if not isinstance(value, str):
        return value
    beside = folder / value
    return None if value == "none" else str(beside) if os.path.isfile(beside) else value  # noqa: PTH113


def _carry_out(setup: Setup, plan: Study) -> Results:
    if plan.analysis == "compare":
        _check_published(setup, plan)
        results = comparison(setup, plan.variants or {}, plan.baseline)
    elif plan.analysis == "sweep":
        vary = plan.vary or {}
        results = swept(setup, vary, plan.outcome, plan.variants, plan.baseline, plan.targets)
    else:
        from .apportioning import apportioned

        results = apportioned(setup, plan.vary, plan.samples, plan.outcome)
    summary = {"title": plan.title, "description": plan.description} | results.summary
    tables = dict(results.tables)
    if plan.published:
        tables["published"] = pd.DataFrame([_beside(figure, tables) for figure in plan.published])
    return Results(summary, tables, results.scenario)


def _check_published(setup: Setup, plan: Study) -> None:
    variants, baseline = named_variants(plan.variants, plan.baseline)
    for number, figure in enumerate(plan.published, start=1):
        name, where = figure.variant, f"published.{number}"
        if name not in variants:
            raise InputError(f"{where}: '{name}' is not a variant. {suggest(name, variants)}")
        changes = settled(setup.scenario, variants[name], f"Variant '{name}'")
        outcomes = outcomes_in([changed(setup.scenario, changes)])
        check_outcome(figure.outcome, outcomes, setup.max_infections)
        if figure.measure != "level" and (name == baseline or figure.outcome not in SIZES):
            raise InputError(
                f"{where}: a change needs a variant other than the baseline, and one of the "
                f"outcomes {', '.join(SIZES)}."
            )


def _beside(figure: Published, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    table = tables["outcomes" if figure.measure == "level" else "averted"]
    row = table.set_index(["variant", "outcome"]).loc[figure.variant, figure.outcome]
    columns = ("mean", "mean_low", "mean_high", "q2.5", "q50", "q97.5")
    if figure.measure == "level":
        found = [row[name] for name in columns]
    elif figure.measure == "change":
        found = [-row[name] for name in ("mean", "mean_high", "mean_low", "q97.5", "q50", "q2.5")]
    else:
        found = [-100 * row[name] for name in ("share", "share_high", "share_low")] + [np.nan] * 3
    value = figure.value if isinstance(figure.value, str) else f"{figure.value:.12g}"
    named = {"variant": figure.variant, "outcome": figure.outcome, "measure": figure.measure}
    return named | {"published": value} | dict(zip(columns, found, strict=True))
