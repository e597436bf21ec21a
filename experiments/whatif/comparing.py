"""Compare named variants of a scenario, replicate by replicate."""

from collections.abc import Mapping
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from abm import Scenario
from abm.engine import UNKNOWN
from abm.outcomes import QUANTILES, outcome_table
from abm.workers import Progress
from experiments.catalogue import ScenarioSource
from experiments.output import Folder
from experiments.results import Results

from .cells import CURVE_METRICS, Cell, Setup, run_cells
from .changes import Changes, changed, named_variants, settled
from .estimates import cell_tables
from .outcomes import outcomes_in
from .publishing import analyse_and_write, cautions, no_effect, results_of

MAX_VARIANTS = 100


def compare(
    scenario: ScenarioSource,
    variants: Mapping[str, Changes],
    replicates: int = 1000,
    seed: int = 1,
    *,
    baseline: str | None = None,
    values: Mapping[str, Any] | None = None,
    posterior: Folder | pd.DataFrame | None = None,
    max_infections: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> Results:
    """What `epicordon compare` does. With `out`, it writes the files there and can be resumed.

    variants: each name's changes, as in `{"masks": {"measures.protection": 0.5}}`. A key that
        ends in `.times` is scaled, and so keeps a posterior's uncertainty.
    baseline: the variant that the others are set against; the unchanged scenario unless set.

    The result's `tables` are "averted", "outcomes", "replicates", "bands" and, with tracing,
    "burden".
    """
    analysis = partial(comparison, variants=variants, baseline=baseline)
    running = (max_infections, workers, scheduler, out, progress)
    return analyse_and_write(
        "compare", analysis, scenario, replicates, seed, values, posterior, *running
    )


def comparison(setup: Setup, variants: Mapping[str, Changes], baseline: str | None) -> Results:
    given, baseline = named_variants(variants, baseline)
    setup.check_size(len(given), MAX_VARIANTS, "variants")
    changes = {name: settled(setup.scenario, given[name], f"Variant '{name}'") for name in given}
    names, scenarios = list(changes), [changed(setup.scenario, one) for one in changes.values()]
    longest = max(scenario.days for scenario in scenarios)
    records, curves = run_cells(setup, [Cell(one) for one in changes.values()], longest)

    cells = pd.DataFrame({"variant": names})
    tables = cell_tables(cells, records, np.zeros(len(names), int), outcomes_in(scenarios))
    tables["replicates"] = _by_variant(names, list(map(_replicates, records, scenarios)))
    tables["bands"] = _by_variant(names, list(map(_bands, curves, scenarios)))
    averted = tables["averted"].query("outcome == 'infections'").drop(columns="outcome")
    idle = list(compress(names, (records == records[0]).all(axis=1)))[1:]
    summary = {
        "baseline": baseline,
        "infections_averted": averted.set_index("variant").to_dict("index"),
        "cautions": cautions(records, names, scenarios) + no_effect(idle),
        "band_replicates": curves.shape[1],
        "variants": changes,
    }
    return results_of(setup, "compare", summary, tables)


def _by_variant(names: list[str], tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, keys=names, names=["variant"]).reset_index(0).reset_index(drop=True)


def _replicates(records: np.ndarray, scenario: Scenario) -> pd.DataFrame:
    return outcome_table(records, scenario).assign(controlled=records["controlled"])


def _bands(curves: np.ndarray, scenario: Scenario) -> pd.DataFrame:
    """Pointwise bands, which are empty from the first date that a run did not reach."""
    values = curves[:, :, : scenario.days].reshape(len(curves), -1)
    values = np.where(values == UNKNOWN, np.nan, values)
    quantiles = np.quantile(values, list(QUANTILES.values()), axis=0)
    return pd.DataFrame(
        {
            "date": np.tile(scenario.dates.to_numpy(), len(CURVE_METRICS)),
            "metric": np.repeat(CURVE_METRICS, scenario.days),
            "mean": values.mean(axis=0),
        }
        | dict(zip(QUANTILES, quantiles, strict=True))
    )
