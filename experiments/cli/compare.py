"""`epicordon compare`."""

from pathlib import Path

from . import _options as options
from . import _whatif as whatif
from ._console import progress_bar


def compare(
    scenario: options.ScenarioArgument,
    variants: whatif.Variants = None,
    baseline: whatif.Baseline = None,
    max_infections: options.MaxInfections = None,
    assignments: options.Set = None,
    posterior: options.Posterior = None,
    replicates: options.Replicates = 1000,
    seed: options.Seed = 1,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = Path("results/compare"),
) -> None:
    """Compare named variants on the same luck: cases averted, with intervals.

    For example: epicordon compare wenzhou --variant 'fewer contacts: contacts.per_icti.times=0.9'
    """
    from experiments.whatif import comparing

    with progress_bar("runs") as progress:
        results = comparing.compare(
            scenario,
            whatif.variants_of(variants),
            replicates,
            seed,
            baseline=baseline,
            values=options.values_of(assignments),
            posterior=posterior,
            max_infections=max_infections,
            workers=workers,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    whatif.say_results(results, out)
