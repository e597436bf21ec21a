import pytest

from tests.laws.twin_gap import SCENARIOS, gaps


@pytest.mark.parametrize("name", SCENARIOS)
def test_far_from_saturation_the_mean_of_the_agents_is_the_twin(name):
    replicates = 5000
    varying, constant = gaps(SCENARIOS[name], replicates)
    assert len(varying) > 300
    assert varying[varying["z"].abs() >= 4.5].to_dict("records") == []
    # Seeing none of 12 expected events is as unlikely as 4.5 standard errors.
    assert (constant["gap"].abs() * replicates < 12).all()
