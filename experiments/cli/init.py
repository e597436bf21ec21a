"""`epicordon init`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from . import _options as options
from ._console import say
from ._reading import read_options, with_reading_flags


def _day(help: str) -> Any:
    return typer.Option(metavar="DATE", help=help)


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help, show_default=False)


@with_reading_flags
def init(
    cases: Annotated[Path, _file("Confirmed cases by date, daily or cumulative.")],
    icti: Annotated[Path, _file("Intracity travel intensity by date.")],
    population: Annotated[int, typer.Option(metavar="N", help="The city's residents.")],
    linelist: Annotated[Path | None, _file("A row for each case, with its dates.")] = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The scenario's name.")] = None,
    start: Annotated[str | None, _day("Three weeks before the first case unless set.")] = None,
    end: Annotated[str | None, _day("The last count's date, or 8 weeks after --until.")] = None,
    until: Annotated[str | None, _day("Use nothing that was unknown on this date.")] = None,
    stage: Annotated[list[str] | None, _day("A date when measures changed. Repeatable.")] = None,
    out: options.Out = Path("results/init"),
    **reading: Any,
) -> None:
    """Write a scenario from a city's files, ready to calibrate.

    --column, --counts, --gaps and --falls apply to the cases, and the other reading options to
    every file. To aim one at a file, start its value with cases:, icti: or linelist:, as in
    --column icti:travel.
    """
    from experiments.calibration import commands

    files = ("cases", "icti", "linelist")
    city = commands.init(
        cases,
        icti,
        linelist,
        population=population,
        name=name,
        start=start,
        end=end,
        until=until,
        stages=stage or (),
        options={file: read_options(reading, file, files) for file in files},
        out=out,
    )
    scenario = city.scenario
    say(f"{scenario.name}: {scenario.population:,} people, {scenario.start} to {scenario.end}\n")
    say("Assumed:")
    for assumption in city.assumptions:
        say(f"- {assumption}")
    say(f"\nThe data are described in {out / 'report.html'}.")
    say(f"Next: epicordon calibrate {shlex.quote(str(out / 'scenario.toml'))}")
