import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from abm import InputError
from abm.scenario.duration import Duration
from tests.builders import town


def continuous(dist, mean, sd):
    if dist == "normal":
        return stats.norm(mean, sd)
    if dist == "gamma":
        return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
    if dist == "lognormal":
        ratio = 1 + (sd / mean) ** 2
        return stats.lognorm(np.sqrt(np.log(ratio)), scale=mean / np.sqrt(ratio))
    shape = optimize.brentq(
        lambda c: stats.weibull_min(c).std() / stats.weibull_min(c).mean() - sd / mean, 0.3, 50
    )
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


@pytest.mark.parametrize("dist", ["normal", "gamma", "lognormal", "weibull"])
@pytest.mark.parametrize(("first", "last"), [(0, 14), (2, 30)])
def test_a_day_takes_the_mass_within_half_a_day_of_it(dist, first, last):
    days = np.arange(first, last + 1)

    def masses(centre):
        mass = np.diff(continuous(dist, centre, 2.5).cdf(np.arange(first, last + 2) - 0.5))
        return mass / mass.sum()

    centre = optimize.brentq(lambda centre: masses(centre) @ days - 5.1, 4, 6.5)
    chances = Duration(dist=dist, mean=5.1, sd=2.5, min=first, max=last).chances()
    assert chances[:first].sum() == 0
    assert chances[first:] == pytest.approx(masses(centre), abs=1e-9)


@given(
    st.sampled_from(["normal", "gamma", "lognormal", "weibull"]),
    st.floats(0.6, 200),
    st.floats(0.01, 1.2),
)
def test_the_realised_mean_is_the_stated_one(dist, mean, spread):
    duration = Duration(dist=dist, mean=mean, sd=mean * spread)
    assert duration.chances().sum() == pytest.approx(1)
    assert duration.realised()[0] == pytest.approx(mean, rel=1e-9)


def test_a_geometric_duration_starts_from_one_day():
    chances = Duration(dist="geometric", mean=5).chances()
    assert chances[:60] == pytest.approx(stats.geom(0.2).pmf(np.arange(60)), abs=1e-10)


def test_an_empirical_duration_weighs_its_days_within_its_bounds():
    assert Duration(dist="empirical", days=[1, 3, 3, 3]).chances().tolist() == [0, 0.25, 0, 0.75]
    weighted = Duration(dist="empirical", days=[0, 2, 9], weights=[1, 3, 5], max=4)
    assert weighted.chances() == pytest.approx([0.25, 0, 0.75])


@pytest.mark.parametrize("value", [0, {"dist": "gamma", "mean": 0, "sd": 2}])
def test_zero_days_is_a_duration(value):
    assert town({"measures.tsoh": value}).measures.tsoh.realised() == (0, 0)


def test_a_duration_follows_its_schedule():
    tsoh = town({"measures.tsoh.mean": {"2020-01-01": 9, "2020-01-20": 3}}).measures.tsoh
    assert tsoh.realised("2020-01-19")[0] == pytest.approx(9)
    assert tsoh.realised("2020-01-20")[0] == pytest.approx(3)
    whole = town({"measures.tsoh": {"2020-01-01": 9, "2020-01-20": 3}}).measures.tsoh
    assert whole.realised("2020-02-01") == (3, 0)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"dist": "normal", "mean": 20, "sd": 3, "max": 14}, "impossible on days 0 to 14"),
        ({"dist": "geometric", "mean": 0.5}, "impossible on days 1"),
        ({"dist": "geometric", "mean": 9, "max": 10}, "nearest is 5.5"),
        ({"dist": "gamma", "mean": 3.1, "sd": 6, "min": 3}, "impossible for a gamma"),
        ({"dist": "geometric", "mean": 3, "sd": 1}, "not sd"),
        ({"dist": "gamma", "mean": 3}, "needs sd"),
        ({"dist": "normal", "mean": 3, "sd": 1, "min": 5, "max": 2}, "above max"),
        ({"dist": "empirical", "days": [1, 2], "weights": [1]}, "2 days and 1 weights"),
        ({"dist": "empirical", "days": []}, "no day"),
        ({"dist": "poisson", "mean": 3}, "'weibull'"),
        (5.5, "whole number of days"),
        (-1, "at least 0"),
    ],
)
def test_an_impossible_duration_is_refused_by_key(value, cause):
    with pytest.raises(InputError, match=rf"disease\.incubation.*{cause}"):
        town({"disease.incubation": value})
