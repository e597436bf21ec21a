"""A study: a comparison, sweep or sensitivity analysis, kept in a file."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm import InputError
from abm.errors import suggest
from abm.workers import Progress
from experiments.output import Folder
from experiments.results import Results

from .cells import Setup
from .changes import changed, named_variants, settled, spelled_out, then
from .comparing import comparison
from .outcomes import SIZES, check_outcome, outcomes_in
from .publishing import analyse_and_write
from .study_file import Published, Study, find_study, load_study
from .sweeping import swept

_REPLICATES = {"compare": 1000, "sweep": 200, "sensitivity": 4}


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
    path = find_study(study)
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
