"""`epicordon sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as options
from . import _whatif as whatif
from ._console import progress_bar


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="LOW:HIGH:COUNT, LOW:HIGH:COUNT:log or a list such as 1,2,5. Once or twice.",
        ),
    ],
    outcome: whatif.Outcome = "infections",
    variants: whatif.Variants = None,
    baseline: whatif.Baseline = None,
    target_level: Annotated[
        list[float] | None,
        typer.Option(metavar="LEVEL", help="Find where the outcome's mean meets this. Repeatable."),
    ] = None,
    max_infections: options.MaxInfections = None,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: options.Replicates = 200,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = Path("results/sweep"),
) -> None:
    """Sweep one or two keys, and draw curves and a heat map.

    For example: epicordon sweep wenzhou-li --vary measures.protection=0:0.8:9
    """
    from experiments.whatif import sweeping

    with progress_bar("runs") as progress:
        results = sweeping.sweep(
            scenario,
            whatif.ranges_of(vary),
            replicates,
            seed,
            outcome=outcome,
            variants=whatif.variants_of(variants),
            baseline=baseline,
            targets={f"{level:.10g}": {"value": level} for level in target_level or ()},
            values=options.values_of(assignments),
            posterior=posterior,
            max_infections=max_infections,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    whatif.say_results(results, out)
