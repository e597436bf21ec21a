import numpy as np
import pytest

from experiments.whatif import sobol

# The variances of Ishigami's function with a = 7 and b = 0.1: of x1, of x2, and of x1 with x3.
V1, V2, V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
VARIANCE = V1 + V2 + V13
FIRST, TOTAL = np.array([V1, V2, 0]) / VARIANCE, np.array([V1 + V13, V2, V13]) / VARIANCE


def ishigami(samples, noise):
    x1, x2, x3 = np.moveaxis(np.pi * (2 * sobol.design(3, samples, seed=1) - 1), -1, 0)
    exact = np.sin(x1) + 7 * np.sin(x2) ** 2 + 0.1 * x3**4 * np.sin(x1)
    return exact[..., None] + np.random.default_rng(1).normal(0, noise, (*exact.shape, 2))


def within_four_errors(found, expected):
    estimate, low, high = found
    return np.all(np.abs(estimate - expected) <= 4 * (high - low) / (2 * 1.96))


def test_indices_are_those_of_the_ishigami_function():
    found = sobol.indices(ishigami(4096, noise=0), seed=1)
    assert within_four_errors(found.first_order, FIRST)
    assert within_four_errors(found.total_order, TOTAL)
    assert (found.total_order[2] - found.total_order[1]).max() < 0.1
    assert found.chance.tolist() == [0, 0, 0]


def test_noise_as_large_as_the_signal_is_credited_to_chance_and_to_no_input():
    found = sobol.indices(ishigami(4096, noise=np.sqrt(VARIANCE)), seed=1)
    assert within_four_errors(found.chance, 0.5)
    assert within_four_errors(found.first_order, FIRST)
    assert within_four_errors(found.total_order, TOTAL)


@pytest.mark.parametrize("noise", [0, 1])
def test_inputs_that_cause_no_variance_get_no_shares_of_it(noise):
    found = sobol.indices(np.random.default_rng(1).normal(5, noise, (4, 256, 4)), seed=1)
    assert np.isnan([found.first_order, found.total_order]).all()
