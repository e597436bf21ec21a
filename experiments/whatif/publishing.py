"""What every what-if command does before and after its analysis."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm import Scenario
from abm.workers import Progress
from experiments.catalogue import ScenarioSource, resolve
from experiments.output import CHECKPOINT, Folder, check_destination, write_results
from experiments.results import Results

from .cells import Setup
from .changes import spelled_out

_NAMED = 3  # cells in one caution


def analyse_and_write(
    command: str,
    analysis: Callable[[Setup], Results],
    scenario: ScenarioSource,
    replicates: int,
    seed: int,
    values: Mapping[str, Any] | None,
    posterior: Folder | pd.DataFrame | None,
    max_infections: int | None,
    workers: int | None,
    scheduler: Any,
    out: Folder | None,
    progress: Progress | None,
) -> Results:
    loaded, draws = resolve(scenario, values, posterior)
    checkpoint = None if out is None else Path(out) / CHECKPOINT
    running = (max_infections, workers, scheduler, checkpoint, progress)
    setup = Setup(loaded, draws, replicates, seed, *running, fixed=tuple(spelled_out(values or {})))
    if out is not None:
        check_destination(out, command)
    results = analysis(setup)
    if out is not None:
        from .reports import report_of

        files = {f"{name}.csv": table for name, table in results.tables.items()}
        write_results(out, command, files | {"report.html": report_of(results)}, results.summary)
    return results


def results_of(
    setup: Setup, analysis: str, summary: Mapping[str, Any], tables: dict[str, pd.DataFrame]
) -> Results:
    shared = {
        "analysis": analysis,
        "seed": setup.seed,
        "replicates": setup.replicates,
        "max_infections": setup.max_infections,
        "posterior_draws": 0 if setup.draws is None else len(setup.draws),
    }
    draws = {} if setup.draws is None else {"draws": setup.draws}
    whole = shared | dict(summary) | {"scenario": setup.scenario.to_dict()}
    return Results(whole, tables | draws, setup.scenario)


def cautions(records: np.ndarray, names: Sequence[str], scenarios: Sequence[Scenario]) -> list[str]:
    """Which cells' totals are not final sizes, and why."""

    def listed(runs: np.ndarray) -> str:
        shares = runs.mean(axis=1)
        worst = [place for place in np.argsort(-shares, kind="stable") if shares[place]]
        parts = [f"{names[place]} ({share_text(shares[place])})" for place in worst[:_NAMED]]
        more = f" and {len(worst) - _NAMED:,} more" if len(worst) > _NAMED else ""
        return "; ".join(parts) + more

    found = []
    if records["cut_short"].any():
        found.append(
            f"Runs were cut short by max_infections in: {listed(records['cut_short'])}. Their "
            "totals are unknown, so those means and differences are left empty."
        )
    if (going := ~records["ended"] & ~records["cut_short"]).any():
        found.append(
            f"Runs still had someone infectious on the last date in: {listed(going)}. Their "
            "totals are as of that date, not final sizes, and a case averted may only be delayed."
        )
    if len({(scenario.start, scenario.end) for scenario in scenarios}) > 1:
        found.append("The start or end differs, so totals cover different dates.")
    if not records["infections"].any():
        found.append("Nobody is infected: set initial_exposed, or imports within the run's dates.")
    return found


def no_effect(names: Sequence[str]) -> list[str]:
    """An exact zero reads as a finding, but more often the change never came into force."""
    if not names:
        return []
    return [
        f"No run's outcomes were changed by: {'; '.join(names)}. Check that each falls within the "
        "run's dates, and differs from what it is compared with."
    ]


def share_text(share: float) -> str:
    """A percentage that never rounds to none or all."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
