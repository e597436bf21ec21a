import numpy as np
import pytest

import abm
from calibration import papers
from calibration.goodness import largest_gap


def gaps(counterpart):
    twin = abm.deterministic(counterpart.scenario)
    return {name: largest_gap(curve, twin[name]) for name, curve in counterpart.curves.items()}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("shou2021", {}),
        ("shou2021", {"r1": 3, "beta2": 0.02, "gamma": 0.063, "E0": 5}),
        ("hou2020", {}),
        ("hou2020", {"r2": 0}),
    ],
)
def test_the_twin_equals_the_recursion_once_it_infects_s_times_one_less_exp(name, values):
    counterpart = papers.load(name, method="daily_escape", **values).counterpart()
    assert max(gaps(counterpart).values()) < 1e-8


def test_that_substitution_alone_moves_shous_curves_by_7_percent_of_their_peak():
    assert max(gaps(papers.Shou2021().counterpart()).values()) == pytest.approx(0.07, abs=0.005)


def test_the_twin_follows_wangs_state_a_within_2_percent_of_its_peak():
    assert max(gaps(papers.Wang2020().counterpart()).values()) < 0.02


def test_with_one_infectious_period_throughout_nothing_parts_the_twin_from_wang():
    model = papers.Wang2020(T_I=4, S="depleted", method="daily_escape")
    assert max(gaps(model.counterpart()).values()) < 1e-8


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("li2021", {"reading": "delay"}),
        ("li2021", {"reading": "delay", "D": 3, "E0": 4, "epsilon1": 0.2}),
        ("chen2020", {"method": "daily"}),
        ("chen2020", {"method": "daily", "p": 0.3, "omega_prime": 0.4, "kappa": 0.8}),
    ],
)
def test_in_a_city_far_from_saturation_the_twin_is_the_daily_recursion(name, values):
    # Imports and the infected are about 1 in 10,000 residents, which bounds the difference.
    assert max(gaps(papers.load(name, **values).counterpart()).values()) < 5e-4


def test_a_fractional_tsoh_keeps_its_mean():
    scenario = papers.Li2021(D=6.57).counterpart().scenario
    assert scenario.measures.tsoh.realised()[0] == pytest.approx(6.57)


@pytest.mark.parametrize(
    ("name", "values", "population"),
    [
        ("li2021", {}, 9_300_000),
        ("chen2020", {}, 4_110_000),
        ("wang2020", {}, 1_400_000_000),
        ("wang2020", {"state": "D"}, 100_000),
        ("hou2020", {}, 100_000),
        ("shou2021", {}, 100_000),
    ],
)
def test_only_an_outbreak_past_a_million_is_run_at_a_smaller_size(name, values, population):
    counterpart = papers.load(name, **values).counterpart()
    assert counterpart.scenario.population == counterpart.paper.N == population
    assert counterpart.curves["cum_onsets"].max() <= population * (1 + 1e-9)


def test_a_smaller_city_keeps_chens_reproduction_number():
    assert papers.Chen2020().counterpart(50_000).paper.reff() == pytest.approx((2.78, 0.35), 0.002)


@pytest.mark.parametrize("name", papers.PAPERS)
def test_a_counterpart_is_an_ordinary_scenario_that_holds_its_transmission_keys(name, tmp_path):
    counterpart = papers.load(name).counterpart()
    (tmp_path / "agents.toml").write_text(counterpart.scenario.to_toml())
    assert abm.Scenario.load(tmp_path / "agents.toml") == counterpart.scenario
    assert np.array_equal(counterpart.curve.index, counterpart.scenario.dates)
    for key in counterpart.transmission:
        assert key.in_paper_units(counterpart.scenario.value(key.key)) == pytest.approx(
            key.published, rel=1e-9, abs=0
        )
