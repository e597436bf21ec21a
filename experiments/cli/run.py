"""`epicordon run`."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as options
from ._console import progress_bar, say, say_table, say_where


def run(
    scenario: options.ScenarioArgument,
    agents: Annotated[
        bool, typer.Option("--agents", help="Also write replicate 0's agents.csv and traced.csv.")
    ] = False,
    max_infections: options.MaxInfections = None,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: options.Replicates = 1000,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = Path("results/run"),
) -> None:
    """Simulate a scenario many times, and write its bands and a report."""
    import experiments
    from experiments.report import wording

    with progress_bar("replicates") as progress:
        runs = experiments.run(
            scenario,
            replicates,
            seed,
            values=options.values_of(assignments),
            posterior=posterior,
            max_infections=max_infections,
            agents=agents,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    headline, size = runs.headline(), wording.replicates_text(len(runs))
    say(f"{runs.scenario.name}: {runs.scenario.population:,} people, {size}\n")
    if "infections" in headline:
        say_table(wording.headline_table(headline))
        say("± is the Monte Carlo standard error.\n")
    end, extinct = wording.day_text(runs.scenario.end), wording.chance_text(headline["extinct"])
    say(f"Chance that it has died out by {end} (extinction): {extinct}.")
    if comparison := wording.against_reports(runs):
        say(f"{comparison}.")
    for caution in wording.cautions(runs):
        say(caution)
    say_where(out)
