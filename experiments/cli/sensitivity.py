"""`epicordon sensitivity`."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as options
from . import _whatif as whatif
from ._console import progress_bar


def sensitivity(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=RANGE",
            help="LOW:HIGH, LOW:HIGH:log or a prior's table. Repeatable. Unless given, the "
            "posterior, or else the scenario's free keys.",
        ),
    ] = None,
    outcome: whatif.Outcome = "infections",
    samples: Annotated[
        int, typer.Option(metavar="N", help="A power of two. N x (inputs + 2) points are run.")
    ] = 512,
    max_infections: options.MaxInfections = None,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs at each point.")] = 4,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = Path("results/sensitivity"),
) -> None:
    """Find which keys matter most: Sobol indices, with chance kept apart.

    For example: epicordon sensitivity wenzhou-li --vary contacts.per_icti=2:4 --vary
    measures.protection=0.2:0.6
    """
    from experiments.whatif import apportioning

    with progress_bar("runs") as progress:
        results = apportioning.sensitivity(
            scenario,
            whatif.ranges_of(vary),
            replicates,
            seed,
            samples=samples,
            outcome=outcome,
            values=options.values_of(assignments),
            posterior=posterior,
            max_infections=max_infections,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    whatif.say_results(results, out)
