"""The daily figures that a run reports, and how each follows from the tally."""

from typing import NamedTuple

from .errors import InputError, suggest
from .kernel import layout as at
from .scenario.scenario import Scenario
from .scenario.settings import SETTING_NAMES

COMPARTMENTS = (  # in the order of the tally's columns
    "susceptible",
    "exposed",
    "symptomatic",
    "awaiting_confirmation",
    "hospitalised",
    "asymptomatic",
    "recovered",
    "dead",
)


class Metric(NamedTuple):
    column: int
    sums: int  # how many times the column is summed over days
    initial: int = 0


def _flow(name: str, column: int) -> dict[str, Metric]:
    return {f"new_{name}": Metric(column, 0), f"cum_{name}": Metric(column, 1)}


_FLOWS = {
    **_flow("infections", at.INFECTIONS),
    "cum_imports": Metric(at.BY_SOURCE + at.IMPORT, 1),
    **_flow("onsets", at.ONSETS),
    "cum_onsets_local": Metric(at.LOCAL_ONSETS, 1),
    **_flow("confirmed", at.CONFIRMED),
    "cum_confirmed_local": Metric(at.LOCAL_CONFIRMED, 1),
    "cum_deaths": Metric(at.DEAD, 1),
}
_BY_SETTING = {
    f"cum_infections_{name}": Metric(at.BY_SOURCE + index, 1)
    for index, name in enumerate(SETTING_NAMES)
}
_TRACING = {
    **_flow("traced", at.TRACED),
    **_flow("notified", at.NOTIFIED),
    "in_quarantine": Metric(at.IN_QUARANTINE, 1),
    "cum_quarantine_days": Metric(at.IN_QUARANTINE, 2),
    "queued": Metric(at.QUEUED, 1),
    "cum_expired": Metric(at.EXPIRED, 1),
    "cum_tests": Metric(at.TESTS, 1),
    "cum_confirmed_by_tracing": Metric(at.CONFIRMED_EARLY, 1),
}


def metrics_of(scenario: Scenario) -> dict[str, Metric]:
    """The metrics that mean something in a scenario, in the order of a run's curves."""
    immune = scenario.initial_recovered
    initial = {"susceptible": scenario.population - immune, "recovered": immune}
    metrics = _FLOWS | {
        name: Metric(column, 1, initial.get(name, 0)) for column, name in enumerate(COMPARTMENTS)
    }
    if scenario.settings.groups:
        metrics |= _BY_SETTING
    if scenario.tracing:
        metrics |= _TRACING
    if scenario.triggers:
        metrics["active_triggers"] = Metric(at.TRIGGERED, 0)
    return metrics


def metric_index(names: tuple[str, ...], name: str) -> int:
    if name not in names:
        raise InputError(f"'{name}' is not a metric of this scenario. {suggest(name, names)}")
    return names.index(name)
