import pytest

from abm import InputError
from experiments.whatif.changes import changed, settled, spelled_out, takes_whole_numbers, then

BETAS = ("disease.beta_symptomatic", "disease.beta_presymptomatic")


def test_a_factor_scales_every_value_of_a_schedule_and_keeps_its_options(chains):
    icti = {"2020-01-01": 2, "2020-02-01": 4, "interpolate": True}
    scenario = changed(chains, {"contacts.icti.times": 0.5, "contacts.icti": icti})
    assert scenario.value("contacts.icti") == icti | {"2020-01-01": 1, "2020-02-01": 2}


def test_scaled_arrivals_keep_their_scaled_total(chains):
    arrivals = {f"2020-01-{day}": 1 for day in range(10, 20)}
    scenario = changed(chains, {"imports.arrivals": arrivals, "imports.arrivals.times": 0.4})
    assert sum(scenario.imports.arrivals.values) == 4


def test_a_share_that_happens_to_be_whole_is_not_rounded(chains):
    scenario = changed(chains, {"measures.protection": 1, "measures.protection.times": 0.7})
    assert scenario.value("measures.protection") == 0.7


@pytest.mark.parametrize(
    "changes",
    [
        {"{}+{}.times".format(*BETAS): 0.9},
        {"{}.times + {}".format(*BETAS): 0.9},
        {"{}.times+{}.times".format(*BETAS): 0.9},
        {"disease": {"beta_symptomatic": {"times": 0.9}, "beta_presymptomatic": {"times": 0.9}}},
    ],
)
def test_every_spelling_scales_both_keys_and_sets_neither(changes):
    assert spelled_out(changes) == {f"{key}.times": 0.9 for key in BETAS}


def test_two_factors_of_one_key_multiply():
    assert then({"population.times": 2}, {"population.times": 3}) == {"population.times": 6}


@pytest.mark.parametrize(
    ("key", "whole"),
    [
        ("population", True),
        ("tracing.expiry", True),
        ("tracing.delay", True),
        ("triggers.lockdown.start_at", True),
        ("imports.arrivals.2020-01-20", True),
        ("imports.arrivals.times", False),
        ("tracing.delay.mean", False),
        ("measures.protection.2020-01-24", False),
        ("contacts.dispersion", False),
    ],
)
def test_counts_and_fixed_days_are_whole_numbers(key, whole):
    assert takes_whole_numbers(key) is whole


def test_settled_changes_need_no_file(chains, tmp_path):
    file = tmp_path / "icti.csv"
    file.write_text("date,icti\n2020-01-01,2\n2020-01-02,3\n")
    changes = settled(chains, {"contacts.icti": {"file": str(file), "hold_last": True}}, "A")
    file.unlink()
    assert changed(chains, changes).contacts.icti.on("2020-03-01") == 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"contacts.dispersion.times": 2}, "is not set"),
        ({"name.times": 2}, "cannot be scaled"),
        ({"population.times": "half"}, "must be a number"),
        ({"disease.beta_symptomatic.times": 100}, "between 0 and 1"),
        ({"measures.protecton": 0.5}, "Did you mean 'protection'"),
        ([1], "give a table"),
    ],
)
def test_a_bad_change_names_its_variant_and_cause(chains, changes, cause):
    with pytest.raises(InputError, match=f"^Mine: .*{cause}"):
        settled(chains, changes, "Mine")


@pytest.mark.parametrize("factor", [-1, 1e308])
def test_a_factor_out_of_range_is_refused(chains, factor):
    with pytest.raises(InputError, match=r"population\.times: must be from 0"):
        changed(chains, {"population.times": factor})
