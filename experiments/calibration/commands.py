"""What `epicordon init`, `calibrate` and `rt` do, as functions."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import calibration
from abm import InputError, ReadOptions
from abm.errors import notes
from abm.readers import read_cases, read_icti, read_incidence, read_linelist
from abm.workers import Progress
from calibration.identifiability import in_words
from calibration.rt import incidence_by_onset
from calibration.space import without_priors

from ..catalogue import ScenarioSource, load_scenario
from ..output import CHECKPOINT, Folder, check_destination, write_results
from .scenario_text import scenario_text

File = str | Path
Day = datetime.date | str

_INPUTS = ("cases", "icti", "linelist")


def init(
    cases: File,
    icti: File,
    linelist: File | None = None,
    *,
    population: int,
    name: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    until: Day | None = None,
    stages: Iterable[Day] = (),
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    out: Folder | None = None,
) -> "calibration.City":
    """What `epicordon init` does. `options` are for every file, or a dict by argument name."""
    if not isinstance(options, Mapping):
        options = dict.fromkeys(_INPUTS, options or ReadOptions())
    how = {kind: options.get(kind, ReadOptions()) for kind in _INPUTS}
    if out is not None:
        check_destination(out, "init")
        _refuse_to_overwrite(Path(out), [cases, icti, linelist])
    city = calibration.prepare_city(
        read_cases(cases, how["cases"], as_reported=True),
        read_icti(icti, how["icti"]),
        None if linelist is None else read_linelist(linelist, how["linelist"]),
        population=population,
        name=name or next(iter(how["cases"].place), "Unnamed city"),
        start=start,
        end=end,
        until=until,
        stages=stages,
    )
    if out is not None:
        _write_city(city, out)
    return city


def _refuse_to_overwrite(out: Path, inputs: list[File | None]) -> None:
    for name in (*_INPUTS, "imports"):
        tidy = out / f"{name}.csv"
        if any(file and Path(file).resolve() == tidy.resolve() for file in inputs):
            raise InputError(f"{tidy} is an input, and would be overwritten. Choose another --out.")


def _write_city(city: "calibration.City", out: Folder) -> None:
    from .city_report import city_report

    counts = city.cases.reset_index().convert_dtypes()
    files: dict[str, pd.DataFrame | str] = {
        "scenario.toml": scenario_text(city),
        "cases.csv": counts,
        "icti.csv": city.icti.reset_index(),
        "report.html": city_report(city),
    }
    if city.linelist is not None:
        files["linelist.csv"] = city.linelist.astype({"imported": "Int64"})
    if len(city.imports):
        files["imports.csv"] = city.imports.assign(imported=1).astype({"imputed": int})
    summary = {"assumptions": city.assumptions, "scenario": city.scenario.to_dict()}
    write_results(out, "init", files, summary)


def calibrate(
    scenario: ScenarioSource | None = None,
    replicates: int | None = None,
    seed: int = 1,
    *,
    values: Mapping[str, Any] | None = None,
    method: str | None = None,
    target: str | None = None,
    until: Day | None = None,
    effective_size: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: Folder | None = None,
    progress: Progress | None = None,
) -> "calibration.Fit":
    """What `epicordon calibrate` does. With `out`, it writes the files there and can be resumed."""
    if out is not None:
        check_destination(out, "calibrate")
        _refuse_the_scenarios_folder(Path(out), scenario)
    running: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "checkpoint": None if out is None else Path(out) / CHECKPOINT,
        "progress": progress,
    }
    if effective_size is not None and (target or method == "grid"):
        raise InputError("effective_size applies to a posterior, and not to the grid.")
    if target:
        if until is not None or method not in (None, "grid"):
            raise InputError(
                "A paper's curve has no noise and no unknown future, so a target is fitted by the "
                "grid method, and without until."
            )
        loaded = None if scenario is None else load_scenario(scenario)
        fit = calibration.calibrate_to_paper(
            target, replicates, seed, scenario=loaded, values=values, **running
        )
    elif scenario is None:
        raise InputError("Give a scenario to calibrate, or a paper as the target.")
    else:
        given = {"replicates": replicates, "method": method, "effective_size": effective_size}
        running |= {name: value for name, value in given.items() if value is not None}
        loaded = without_priors(load_scenario(scenario, values), values or {})
        fit = calibration.calibrate(loaded, seed=seed, until=until, **running)
    if out is not None:
        _write_fit(fit, out)
    return fit


def _refuse_the_scenarios_folder(out: Path, scenario: ScenarioSource | None) -> None:
    if isinstance(scenario, str | os.PathLike):
        given, fitted = Path(scenario).resolve(), (out / "scenario.toml").resolve()
        if given in (fitted, fitted.parent):
            raise InputError(
                f"{out / 'scenario.toml'} is the scenario to be fitted, and would be overwritten. "
                "Choose another --out."
            )


def _write_fit(fit: "calibration.Fit", out: Folder) -> None:
    from .fit_report import fit_report

    files: dict[str, pd.DataFrame | str] = {
        "posterior.csv": fit.posterior,
        "scenario.toml": fit.scenario.to_toml(),
        "bands.csv": fit.runs.bands(),
        "parameters.csv": fit.parameters,
        "report.html": fit_report(fit),
    }
    if len(fit.forecast):
        files["forecast_scores.csv"] = fit.forecast
    summary = {
        "method": fit.method,
        "target": fit.target,
        "until": fit.until,
        "seed": fit.runs.seed,
        "replicates": len(fit.runs),
        "goodness": fit.goodness,
        "diagnostics": fit.diagnostics,
        "warnings": fit.cautions,
        "assumptions": fit.assumptions,
        "identifiability": in_words(fit.parameters, fit.trade_offs),
        "parameters": fit.parameters.to_dict("records"),
        "forecast": fit.forecast.to_dict("records"),
        "scenario": fit.scenario.to_dict(),
    }
    write_results(out, "calibrate", files, summary)


def rt(
    file: File,
    si_mean: float,
    si_sd: float,
    window: int = 7,
    *,
    by_onset: bool = False,
    prior_mean: float = 5.0,
    prior_sd: float = 5.0,
    options: ReadOptions | None = None,
    out: Folder | None = None,
) -> pd.DataFrame:
    """What `epicordon rt` does. With `by_onset`, the file is a line list, counted by onset."""
    if out is not None:
        check_destination(out, "rt")
    incidence = _incidence(file, options or ReadOptions(), by_onset)
    priors = {"prior_mean": prior_mean, "prior_sd": prior_sd}
    try:
        estimates = calibration.estimate_rt(incidence, si_mean, si_sd, window, **priors)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if out is not None:
        from .rt_report import rt_report

        settings = {"si_mean": si_mean, "si_sd": si_sd, "window": window, **priors}
        report = rt_report(Path(file).name, incidence, estimates, settings)
        flagged = estimates.groupby("flag")["date"].agg(list).drop("", errors="ignore")
        files: dict[str, pd.DataFrame | str] = {"rt.csv": estimates, "report.html": report}
        write_results(out, "rt", files, settings | {"flagged": flagged.to_dict()})
    return estimates


def _incidence(file: File, options: ReadOptions, is_linelist: bool) -> pd.DataFrame:
    if is_linelist:
        return incidence_by_onset(read_linelist(file, options))
    try:
        return read_incidence(file, options)
    except InputError as error:
        try:
            cases = read_linelist(file, options)
        except InputError:
            raise error from None
        if cases["onset_date"].isna().all() or cases["confirmed_date"].isna().all():
            raise
    notes.info(f"{file} is read as a line list, and its cases are counted by onset date.")
    return incidence_by_onset(cases)
