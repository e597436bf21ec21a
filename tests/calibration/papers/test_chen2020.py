import pandas as pd
import pytest

from abm import InputError
from calibration.papers import Chen2020


def test_reff_is_the_published_pair():
    assert Chen2020().reff() == pytest.approx((2.78, 0.35), abs=0.005)


def test_the_local_totals_are_the_independently_recomputed_ones():
    assert Chen2020().solve()["local"].iloc[-1] == pytest.approx(27.7, abs=0.05)
    unchecked = Chen2020().without_measures().solve().iloc[-1]
    assert unchecked["local"] == pytest.approx(2192, rel=0.001)
    assert unchecked["total"] - unchecked["local"] == pytest.approx(22)


def test_a_subcritical_outbreak_has_the_size_of_its_geometric_series():
    model = Chen2020(beta1=1.7397e-8, imports={"2020-01-17": 10}, r_b=0, r_d=0, days=400)
    first_generation = 10 * model.beta1 * model.N / model.gamma
    expected = (1 - model.p) * first_generation / (1 - model.reff()[0])
    assert model.solve()["local"].iloc[-1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("betas", [(1.3797e-7, 1.7397e-8), (6e-8, 4e-8)])
def test_the_betas_are_recovered_from_onsets_that_the_model_made(betas):
    onsets = Chen2020(beta1=betas[0], beta2=betas[1]).daily_onsets()
    fitted = Chen2020(beta1=0, beta2=0).fit(onsets)
    assert (fitted.beta1, fitted.beta2) == pytest.approx(betas, rel=1e-4, abs=0)


def test_onsets_that_end_before_the_measures_cannot_give_beta2():
    with pytest.raises(InputError, match="say nothing of beta2"):
        Chen2020().fit(Chen2020().daily_onsets()[:"2020-01-24"])


def test_a_file_of_onsets_seeds_the_model_and_is_fitted(tmp_path):
    truth = Chen2020(beta1=2e-7, imports={"2020-01-18": 4000, "2020-01-22": 6000})
    onsets = pd.DataFrame({"local": truth.daily_onsets().round().astype(int), "imported": 0})
    onsets.loc[["2020-01-18", "2020-01-22"], "imported"] = [4000, 6000]
    onsets.to_csv(tmp_path / "onsets.csv")
    checks = Chen2020().with_files(onsets=tmp_path / "onsets.csv").checks().set_index("quantity")
    assert checks.loc["Fitted beta1", "recomputed"] == pytest.approx(2e-7, rel=0.01, abs=0)
    assert checks.loc[["Fitted beta1", "Fitted beta2"], "verdict"].tolist() == [
        "differs",
        "matches",
    ]
