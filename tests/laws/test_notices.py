"""Rules for notices whose effect on a whole outbreak is too small for a short comparison."""

import pandas as pd

from tests.laws.branching import Figure, share_of
from tests.laws.plain_values import on
from tests.laws.scenarios import by_day, simulate
from tests.laws.tracing_counts import FIXED

HARMLESS = FIXED | {
    "end": on(40),
    "initial_exposed": 0,
    "disease.beta_presymptomatic": 0,
    "disease.beta_symptomatic": 0,
    "contacts.per_icti": 10,
    "measures.tsoh": 1,
    "tracing.coverage": 1,
}


def arriving(people, days):
    return {"imports.symptomatic_arrivals": by_day(dict.fromkeys(days, people))}


def test_an_import_names_nobody_from_before_it_arrived():
    traced = simulate(HARMLESS | arriving(20, [10]), 1).traced()
    assert set(traced["met_date"]) == {pd.Timestamp(on(10))}


def test_repeated_notices_do_not_lower_the_daily_chance_of_dropping_out():
    # Each of the three days' arrivals meet the whole village, and are confirmed the next day.
    village = {"population": 2000, "contacts.per_icti": 1000, "tracing.dropout": 0.3}
    village |= {"tracing.quarantine_effect": 0}
    runs = simulate(HARMLESS | village | arriving(40, range(3)), 1)
    quarantined = runs.curves("in_quarantine")[0]
    assert quarantined.iloc[3] == 2000 - 120
    stayed = [day < quarantined.iloc[5] for day in range(quarantined.iloc[3])]
    assert share_of(stayed, 0.7**2).holds


def test_a_random_queue_serves_newcomers_in_proportion_to_their_number():
    capacity = 50
    queue = {"tracing.capacity": capacity, "tracing.priority": "random"}
    runs = simulate(HARMLESS | queue | arriving(10, range(40)), 1)
    waiting = runs.curves("queued")[0] + capacity
    newcomers = waiting - runs.curves("queued")[0].shift()
    chance = (newcomers / waiting).iloc[1:]
    traced = runs.traced()
    at_once = (traced["traced_date"] == traced["named_date"]).sum()
    error = (capacity * chance * (1 - chance)).sum() ** 0.5
    assert Figure(at_once, capacity * chance.sum(), error).holds


def test_an_infector_names_a_contact_at_confirmation_and_in_one_backward_interview_at_most():
    backward = {"tracing.coverage": 1, "tracing.backward.coverage": 1, "contacts.dispersion": 0.1}
    traced = simulate(FIXED | backward | {"initial_exposed": 500}, 1).traced()
    assert traced.groupby(["named_by", "id"]).size().max() == 2
