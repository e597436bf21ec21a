import pytest

from tests.laws.agreement import ALARM, try_part
from tests.laws.parts import PARTS


@pytest.mark.parametrize("name", PARTS)
def test_the_engine_agrees_with_the_plain_model_and_would_not_with_the_part_off(name):
    trial = try_part(PARTS[name], plain_runs=30, engine_runs=200)
    assert trial.same.p > ALARM, str(trial.same)
    assert trial.control.p < ALARM, str(trial.control)
