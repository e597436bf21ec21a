import math

import pytest

from tests.laws import tracing_counts
from tests.laws.branching import Figure


def test_the_count_on_paper_has_a_case_that_can_be_checked_by_eye():
    # With a lookback of 1, those met on the last day are all stopped at once: 0.18 dead ends a
    # case, and R falls from 0.84 to 0.66.
    assert tracing_counts.size_on_paper(1, 0, 1) == pytest.approx(1.18 / (1 - 0.66))


@pytest.mark.parametrize(("coverage", "delay", "lookback"), tracing_counts.POLICIES)
def test_cases_averted_equal_the_count_on_paper(coverage, delay, lookback):
    figure = tracing_counts.cases_averted(coverage, delay, lookback, replicates=600)
    assert figure.holds, figure


@pytest.mark.parametrize(("reproduction", "traced"), list(tracing_counts.HELLEWELL)[:-1])
def test_the_share_of_outbreaks_controlled_is_within_8_points_of_hellewell(reproduction, traced):
    figure = tracing_counts.controlled(reproduction, traced, replicates=800)
    assert figure.measured == pytest.approx(figure.expected, abs=0.08)


def test_at_r0_3_5_control_is_that_of_hellewells_process_with_cases_naming_their_infector():
    # From tracing_counts.in_whole_days, by `python -m tests.benchmarks.agreement hellewell`.
    expected, reference_runs, runs = 0.386, 5000, 800
    error = math.sqrt(expected * (1 - expected) * (1 / reference_runs + 1 / runs))
    figure = Figure(tracing_counts.controlled(3.5, 0.8, runs).measured, expected, error)
    assert figure.holds, figure
