"""`epicordon dashboard`."""

from typing import Annotated

import typer

from . import _options as options
from ._console import say


def dashboard(
    scenario: options.ScenarioArgument = "wenzhou",
    port: Annotated[
        int, typer.Option(metavar="N", help="Serve on this port, or on any free one if 0.")
    ] = 8765,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    max_infections: Annotated[
        int, typer.Option(metavar="N", help="Cut a replicate short past N infections.")
    ] = 100_000,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: options.Replicates = 200,
    seed: options.Seed = 1,
    workers: options.Workers = None,
) -> None:
    """Move sliders on a local page, and see the bands change. SCENARIO is wenzhou unless given."""
    from experiments.dashboard.server import serve_dashboard

    serve_dashboard(
        scenario,
        replicates,
        seed,
        values=options.values_of(assignments),
        posterior=posterior,
        max_infections=max_infections,
        workers=workers,
        port=port,
        browser=browser,
        ready=lambda address: say(f"The dashboard is at {address} until you press Ctrl-C."),
    )
