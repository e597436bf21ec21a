"""What must be exactly so when two policies meet the same luck."""

import pandas as pd
import pytest

from tests.laws.parts import PARTS
from tests.laws.plain_values import on
from tests.laws.scenarios import by_day, simulate, without

REPLICATES = 20
ROUTES = (
    "tracing.coverage",
    "tracing.household.coverage",
    "tracing.app.uptake",
    "tracing.backward.coverage",
)
TRACED = PARTS["everything at once"].keys | {
    "population": 6000,
    "end": on(50),
    "initial_exposed": 10,
    "tracing.capacity": 150,
}
UNTRACED = without(TRACED, "tracing.")


@pytest.fixture(scope="module")
def untraced():
    return simulate(UNTRACED, REPLICATES)


def test_with_no_coverage_tracing_changes_no_infection(untraced):
    idle = simulate(TRACED | dict.fromkeys(ROUTES, 0), REPLICATES)
    for metric in untraced.metrics:
        pd.testing.assert_frame_equal(idle.curves(metric), untraced.curves(metric))
    tree = untraced.agents()
    pd.testing.assert_frame_equal(idle.agents()[tree.columns], tree)


@pytest.mark.parametrize(
    "policy",
    [
        TRACED | {route: by_day({0: 0, 30: TRACED[route]}) for route in ROUTES},
        {"measures.protection": by_day({0: 0, 30: 0.5})},
        {"measures.quarantine_share": by_day({0: 0, 30: 0.5})},
        {"measures.tsoh": UNTRACED["measures.tsoh"] | {"mean": by_day({0: 4, 30: 2})}},
        {"contacts.icti": by_day({0: UNTRACED["contacts.icti"], 30: 0.5})},
        {"imports.arrivals": by_day({30: 50})},
    ],
    ids=["tracing", "protection", "quarantine share", "tsoh", "icti", "arrivals"],
)
def test_a_policy_from_day_30_leaves_days_0_to_29_identical(untraced, policy):
    changed = simulate(UNTRACED | policy, REPLICATES)
    for metric in untraced.metrics:
        pd.testing.assert_frame_equal(changed.curves(metric)[:30], untraced.curves(metric)[:30])
    assert not changed.curves("new_infections").equals(untraced.curves("new_infections"))


def test_with_the_same_luck_tracing_never_delays_an_isolation(untraced):
    traced = simulate(TRACED, REPLICATES)
    # Tracing can put off an infection, so each is timed from its own date.
    waits = []
    for replicate in range(REPLICATES):
        pair = [runs.agents(replicate).query("not imported") for runs in (untraced, traced)]
        both = pair[0].merge(pair[1], on="id", suffixes=("", "_traced"))
        end = pd.Timestamp(TRACED["end"])
        due = both["infected_date_traced"] + (both["confirmed_date"] - both["infected_date"])
        waits.append((both["confirmed_date_traced"] - due)[due <= end].dt.days)
    waits = pd.concat(waits)
    assert (waits <= 0).all()
    assert (waits < 0).sum() > 100


@pytest.mark.parametrize("dropout", [0, 0.1])
def test_everyone_leaves_quarantine_within_its_length_of_the_last_notice(dropout):
    stopped = {"measures.protection": by_day({0: 0, 40: 1}), "end": on(120)}
    runs = simulate(TRACED | stopped | {"tracing.dropout": dropout}, REPLICATES)
    quarantined = runs.curves("in_quarantine")
    notified = runs.curves("new_notified").rolling(TRACED["tracing.quarantine_days"], 1).sum()
    assert (quarantined.max() > 0).all()
    assert ((quarantined >= 0) & (quarantined <= notified)).all(axis=None)
    assert (quarantined.iloc[-1] == 0).all()
