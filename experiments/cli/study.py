"""`epicordon study`."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as options
from . import _whatif as whatif
from ._console import progress_bar, say


def study(
    study: Annotated[
        str | None,
        typer.Argument(metavar="[STUDY]", help="A file or a built-in name. With none, list them."),
    ] = None,
    max_infections: options.MaxInfections = None,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="In place of the study's own number.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of its own.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = Path("results/study"),
) -> None:
    """Carry out a comparison, sweep or sensitivity analysis that is kept in a file."""
    from experiments.catalogue import builtin_descriptions, builtin_files
    from experiments.whatif import studies

    if study is None:
        names, descriptions = builtin_files("studies"), builtin_descriptions()
        for name in names:
            say(f"{name:{max(map(len, names))}}  {descriptions[name]}")
        return
    with progress_bar("runs") as progress:
        results = studies.study(
            study,
            replicates,
            seed,
            values=options.values_of(assignments),
            posterior=posterior,
            max_infections=max_infections,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    whatif.say_results(results, out)
