"""The options that commands share.

A command lists its arguments and own options first, then those it needs of `--set`, `--posterior`,
`--replicates`, `--seed`, `--workers`, `--scheduler` and `--out`, in that order.
"""

from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A scenario file, a built-in name, or the folder of a calibration.",
        show_default=False,
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key to a TOML value, as in measures.protection=0.3. Repeatable.",
    ),
]
Posterior = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Draw the parameters from this calibration's posterior."),
]
MaxInfections = Annotated[
    int | None, typer.Option(metavar="N", help="Cut a replicate short past N infections.")
]
Replicates = Annotated[int, typer.Option(metavar="N", help="How many outbreaks to simulate.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same results.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. Every core unless set.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]


def values_of(assignments: list[str] | None) -> dict[str, Any]:
    """The texts of `--set` as a dict of dotted keys."""
    from abm.scenario.keys import parse_assignments

    return parse_assignments(assignments or ())
