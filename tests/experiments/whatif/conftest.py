import pytest

from abm import Scenario


@pytest.fixture
def chains():
    """Ten seeds whose cases each infect 0.6 others over two days, far from any saturation.

    The mean final size is 10 / (1 - R), where R = 20 x beta_symptomatic.
    """
    return Scenario(
        name="Chains",
        population=1_000_000_000,
        start="2020-01-01",
        end="2020-05-01",
        initial_symptomatic=10,
        disease={
            "incubation": 0,
            "infectious_period": 2,
            "beta_symptomatic": 0.03,
            "beta_presymptomatic": 0,
        },
        contacts={"per_icti": 10, "icti": 1},
    )


@pytest.fixture
def traceable(chains):
    changes = {"disease.incubation": 4, "measures.tsoh": 2, "end": "2020-09-01"}
    return chains.with_values(changes)
