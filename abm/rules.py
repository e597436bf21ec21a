"""Translate a scenario into the numbers that the kernel reads."""

import datetime
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .entrants import entrants_of
from .kernel import layout
from .kernel.layout import NEVER, NONE, Rules
from .metrics import metrics_of
from .scenario.duration import Duration
from .scenario.scenario import Scenario
from .scenario.schedule import Schedule
from .scenario.settings import SETTING_NAMES, Settings
from .scenario.tracing import PRIORITIES, Tracing


def build_rules(scenario: Scenario) -> Rules:
    """The scenario as arrays. Some are shared between calls, so only `daily` may be changed."""
    regimes = scenario.regimes()
    daily, durations = daily_values(regimes, ())
    profile = scenario.disease.infectiousness_profile
    return Rules(
        daily,
        *duration_tables(durations, scenario.start, scenario.days),
        profile=np.array(profile.weights if profile else (), dtype=float),
        entrants=entrants_of(scenario),
        strata=_strata(scenario.settings, scenario.population),
        triggers=_triggers(scenario),
        metrics=np.array(list(metrics_of(scenario).values()), dtype=layout.METRIC),
        population=scenario.population,
        immune=scenario.initial_recovered,
        half_bits=max((scenario.population - 1).bit_length() + 1, 2) // 2,
        days=scenario.days,
        dispersion=float(scenario.contacts.dispersion or 0),
        profile_first_day=profile.first_day if profile else 0,
        profile_peak=float(max(profile.weights) if profile else 1),
        queueing=bool(np.isfinite(daily["capacity"]).any()),
        **(_tracing_constants(scenario.tracing) if scenario.tracing else {}),
    )


def daily_values(
    regimes: list[Scenario], known: tuple[Duration, ...]
) -> tuple[np.ndarray, tuple[Duration, ...]]:
    """Rules.daily, and the durations whose tables it refers to. Those `known` keep their place."""
    start, days = regimes[0].start, regimes[0].days
    first_table: dict[Duration, int] = {}
    total = 0

    def tables_of(duration: Duration) -> np.ndarray:
        nonlocal total
        tables, which = duration.by_day(start, days)
        if (first := first_table.setdefault(duration, total)) == total:
            total += len(tables)
        return first + which

    for duration in known:
        tables_of(duration)
    daily = np.zeros((len(regimes), days), dtype=layout.DAILY)
    for row, scenario in zip(daily, regimes, strict=True):
        for field, setting, value in _daily_fields(scenario):
            if isinstance(value, Schedule):
                value = value.daily(start, days) if value.dates else value.values[0]
            elif isinstance(value, Duration):
                value = tables_of(value)
            column = row[field] if setting is None else row[field][:, setting]
            column[:] = NONE if value is None else value
    return daily, tuple(first_table)


def _daily_fields(scenario: Scenario) -> Iterator[tuple[str, int | None, Any]]:
    """Each field of DAILY that is in use, with its setting if it has one, and its value."""
    disease, measures, tracing = scenario.disease, scenario.measures, scenario.tracing
    values: dict[str, Any] = {
        "beta_presymptomatic": disease.beta_presymptomatic,
        "beta_symptomatic": disease.beta_symptomatic,
        "asymptomatic_share": disease.asymptomatic_share,
        "asymptomatic_infectiousness": disease.asymptomatic_infectiousness,
        "fatality": disease.fatality,
        "incubation": disease.incubation,
        "infectious_period": disease.infectious_period,
        "asymptomatic_period": disease.asymptomatic_period or disease.infectious_period,
        "hospital_stay": disease.hospital_stay,
        "symptomatic_factor": scenario.contacts.symptomatic_factor,
        "quarantine_share": measures.quarantine_share,
        "tsoh": measures.tsoh,
        "capacity": (tracing and tracing.capacity) or np.inf,
    }
    if tracing:
        values |= _tracing_fields(tracing)
    yield from ((field, None, value) for field, value in values.items())

    unprotected = 1 - scenario.daily(measures.protection)
    for index, name in enumerate(SETTING_NAMES):
        if (setting := getattr(scenario.settings, name)) is None:
            continue
        yield "contacts", index, scenario.daily_contacts(name)
        yield "risk", index, scenario.daily(setting.relative_risk) * unprotected
        if tracing:
            half_life = tracing.in_setting(name, "recall_half_life")
            yield "coverage", index, tracing.in_setting(name, "coverage")
            yield "delay", index, tracing.in_setting(name, "delay")
            yield "recall", index, 0.5 ** (1 / half_life) if half_life else 1


def _tracing_fields(tracing: Tracing) -> dict[str, Any]:
    values: dict[str, Any] = {
        "quarantine_effect": tracing.quarantine_effect,
        "adherence": tracing.adherence,
        "dropout": tracing.dropout,
        "traced_tsoh": tracing.tsoh,
    }
    if app := tracing.app:
        values |= {"app_uptake": app.uptake, "app_coverage": app.coverage, "app_delay": app.delay}
    if tracing.backward:
        values["backward_coverage"] = tracing.backward.coverage
    if testing := tracing.testing:
        values |= {"sensitivity": testing.sensitivity, "turnaround": testing.turnaround}
    return values


def _tracing_constants(tracing: Tracing) -> dict[str, Any]:
    return {
        "tracing": True,
        "lookback": tracing.lookback,
        "backward_lookback": tracing.backward.lookback if tracing.backward else 0,
        "quarantine_days": tracing.quarantine_days,
        "depth": tracing.depth,
        "case_clustering": float(tracing.case_clustering),
        "app_clustering": float(tracing.app.clustering if tracing.app else 0),
        "priority": PRIORITIES.index(tracing.priority),
        "expiry": NEVER if tracing.expiry is None else tracing.expiry,
        "test_delay": tracing.testing.delay if tracing.testing else NONE,
        "detectable_after": tracing.testing.detectable_after if tracing.testing else 0,
    }


@lru_cache(maxsize=16)
def duration_tables(
    durations: tuple[Duration, ...], start: datetime.date, days: int
) -> tuple[np.ndarray, np.ndarray]:
    """Rules.cumulative and Rules.guide."""
    tables = [table for duration in durations for table in duration.by_day(start, days)[0]]
    cumulative = np.ones((len(tables), max(map(len, tables))))
    guide = np.empty((len(tables), 1 << layout.GUIDE_BITS), dtype=np.uint16)
    steps = np.arange(guide.shape[1]) / guide.shape[1]
    for index, table in enumerate(tables):
        cumulative[index, : len(table) - 1] = np.minimum(np.cumsum(table[:-1]), 1)
        guide[index] = np.searchsorted(cumulative[index], steps, side="right")
    return cumulative, guide


def _runs_of_groups(sizes: Mapping[int, float], people: int) -> Iterator[tuple[int, int]]:
    """(size, groups) that hold `people`. Those whom rounding leaves over form one smaller group."""
    room = sum(size * share for size, share in sizes.items())
    target, placed = 0.0, 0
    for size, share in sorted(sizes.items(), reverse=True):
        if share:
            target += people * size * share / room
            groups = (min(round(target), people) - placed) // size
            placed += size * groups
            yield size, groups
    yield people - placed, 1


def _strata(settings: Settings, population: int) -> np.ndarray:
    strata = []
    at_work = round(population * settings.workplace.share) if settings.workplace else 0
    for name, setting in settings.groups.items():
        first = at_work if name == "school" else 0
        people = min(round(population * getattr(setting, "share", 1)), population - first)
        for size, groups in _runs_of_groups(setting.sizes, people):
            if size * groups:
                strata.append((first, first + size * groups, size, SETTING_NAMES.index(name)))
            first += size * groups
    return np.array(strata, dtype=layout.STRATUM)


def _triggers(scenario: Scenario) -> np.ndarray:
    return np.array(
        [
            (
                trigger.start_at,
                NONE if trigger.stop_at is None else trigger.stop_at,
                trigger.window or NONE,
                NEVER if trigger.days is None else trigger.days,
                trigger.delay,
            )
            for trigger in scenario.triggers.values()
        ],
        dtype=layout.TRIGGER,
    )
