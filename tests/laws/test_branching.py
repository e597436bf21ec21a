import numpy as np
import pytest

from tests.laws import branching
from tests.laws.branching import mean_of
from tests.laws.plain_values import Durations
from tests.laws.scenarios import spread


@pytest.mark.parametrize("reproduction", branching.FINAL_SIZES)
def test_final_size_solves_the_kermack_mckendrick_equation(reproduction):
    figure = branching.final_size(reproduction, replicates=25)
    assert figure.holds, figure


@pytest.mark.parametrize("seeds", [1, 5])
@pytest.mark.parametrize(("reproduction", "dispersion"), branching.EXTINCTIONS)
def test_extinction_is_that_of_a_negative_binomial_branching_process(
    reproduction, dispersion, seeds
):
    figure = branching.extinction(reproduction, dispersion, seeds, replicates=4000)
    assert figure.holds, figure


@pytest.mark.parametrize("measure", branching.CONTROLS)
def test_stopping_some_cases_prevents_more_epidemics_than_slowing_all(measure):
    figure = branching.controlled_epidemic(measure, replicates=25_000)
    assert figure.holds, figure
    (other,) = set(branching.CONTROLS.values()) - {figure.expected}
    assert not figure._replace(expected=other).holds


@pytest.mark.parametrize("process", branching.DSMTS)
def test_daily_mean_and_variance_meet_the_dsmts_criteria(process):
    z, y = branching.DSMTS[process](2000)
    assert z < 3
    assert y < 5


def test_realised_reproduction_number_equals_the_formula():
    figure = branching.realised_reproduction(seeds=100_000)
    assert figure.holds, figure


@pytest.mark.parametrize(
    "duration",
    [
        spread("normal", 5.1, 3.27, max=14),
        spread("gamma", 3, 3),
        spread("lognormal", 5.5, 2.4),
        spread("weibull", 6.4, 2.3, min=3, max=12),
        {"dist": "geometric", "mean": 4},
    ],
    ids=lambda duration: duration["dist"],
)
def test_each_agent_has_its_own_delays_with_the_stated_mean_and_spread(duration):
    people, mean = 50_000, duration["mean"]
    plain = Durations(np.random.default_rng(1))
    reference = np.array([plain.draw(duration) for _ in range(people)])
    delays = branching.own_delays(duration, people)
    for stage in delays:
        assert mean_of(stage, mean).holds
        assert mean_of((stage - mean) ** 2 - (reference - mean) ** 2, 0).holds
    for one, other in zip(delays, np.roll(delays, 1, axis=0), strict=True):
        assert mean_of((one - mean) * (other - mean), 0).holds


def test_pairing_removes_three_quarters_of_the_variance_of_a_difference():
    assert branching.paired_variance_ratio(replicates=2000) <= 0.25
