import math

import pytest

from abm import InputError
from calibration.goodness import f_test, largest_gap, r_squared


def test_r_squared_is_one_less_the_residual_share_of_the_variation():
    assert r_squared([1, 2, 3, 4], [1, 2, 3, 5]) == pytest.approx(1 - 1 / 5)


def test_r_squared_punishes_a_wrong_scale_that_a_correlation_would_pass():
    assert r_squared([1, 2, 3], [2, 4, 6]) == pytest.approx(1 - 14 / 2)


def test_an_unknown_observation_is_left_out_rather_than_taken_as_zero():
    assert r_squared([1, math.nan, 3], [1, 99, 3]) == 1


def test_a_constant_series_has_no_r_squared_and_no_f_test():
    assert math.isnan(r_squared([0.1, 0.1, 0.1], [1, 2, 3]))
    assert math.isnan(f_test([1, 2, 3], [0.1, 0.1, 0.1]))


def test_the_f_test_follows_the_closed_form_for_two_degrees_of_freedom():
    # For F(2, 2) the chance of exceeding x is 1 / (1 + x). The variance ratio here is 4.
    assert f_test([1, 2, 3], [2, 4, 6]) == pytest.approx(2 / 5)
    assert f_test([2, 4, 6], [1, 2, 3]) == pytest.approx(2 / 5)


def test_the_f_test_is_blind_to_order_and_level():
    assert f_test([1, 2, 4], [104, 101, 102]) == pytest.approx(1)


def test_the_largest_gap_is_a_share_of_the_references_peak():
    assert largest_gap([0, 10, 5], [1, 9, 7]) == pytest.approx(0.2)


@pytest.mark.parametrize("observed", [[1, 2], [math.nan] * 3, [[1, 2, 3]]])
def test_series_that_cannot_be_paired_are_refused(observed):
    with pytest.raises(InputError):
        r_squared(observed, [1, 2, 3])
