import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from abm import InputError
from calibration.papers import Hou2020

PEAK_DAYS = [89, 84, 79, 74, 71, 67, 64, 61, 58, 55, 53, 51, 49]


@pytest.fixture(scope="module")
def with_reports(real_data):
    return Hou2020().with_files(active=real_data("wuhan/active_approx.csv"))


def test_all_thirteen_peak_dates_are_the_published_ones():
    peaks = Hou2020().peaks()
    assert list((peaks["peak_date"] - pd.Timestamp("2019-12-31")).dt.days) == PEAK_DAYS
    assert peaks["peak"][[6, 18]].tolist() == pytest.approx([4.561e6, 5.548e6], rel=0.001)


def test_the_final_size_obeys_the_final_size_law():
    model = Hou2020(r1=1, r2=5, days=1500)
    r0 = 1 * 0.04 / 0.048 + 5 * 0.02 / 0.14
    attacked = brentq(lambda z: z - 1 + np.exp(-r0 * z), 0.01, 1)
    run = model.solve()
    assert run["R"].iloc[-1] / model.N == pytest.approx(attacked, abs=1e-4)
    assert run.sum(axis=1).to_numpy() == pytest.approx(model.N)


def test_the_eleven_forms_have_table_3s_r_squared(with_reports):
    published = [0.938, 0.603, 0.132, 0.977, 0.981, 0.816, 0.975, 0.402, 0.816, 0.816, 0.816]
    assert with_reports.regressions()["r_squared"].tolist() == pytest.approx(published, abs=0.006)


def test_the_coefficients_are_printed_as_table_3_prints_them(with_reports):
    table = with_reports.regressions()
    assert table.loc["linear", ["F", "df1", "df2"]].tolist() == pytest.approx([743, 1, 49], 0.01)
    assert table.loc["power", "b1"] == pytest.approx(0.955, abs=0.01)
    assert table.loc["exponential", "constant"] == pytest.approx(228.57, rel=0.05)
    assert table.loc["growth", "constant"] == pytest.approx(5.432, abs=0.05)
    assert table.loc["logistic", "constant"] == pytest.approx(0.004, abs=0.0005)
    assert table.loc["inverse", "p"] == pytest.approx(0.009, abs=0.0005)


def test_only_table_4s_three_misprinted_rows_and_the_scale_differ(with_reports):
    differing = with_reports.checks().query("verdict != 'matches'")["quantity"]
    assert {text.split("r2 = ")[1] for text in differing if "Table" in text} == {"9", "10", "16"}
    assert sum("Table" not in text for text in differing) == 1


def test_the_betas_of_table_1_miss_every_peak_date():
    checks = Hou2020(beta1=0.4, beta2=0.2).checks()
    peaks = checks[checks["quantity"].str.startswith("Table 2")]
    assert list(peaks["verdict"]) == ["differs"] * 13
    assert peaks["reason"].str.contains("beta1, beta2").all()


def test_without_reports_the_regressions_name_their_option():
    with pytest.raises(InputError, match="--active"):
        Hou2020().regressions()


@pytest.mark.filterwarnings("error")
def test_reports_of_no_cases_give_no_ratio_of_peaks():
    nobody = pd.Series(0.0, pd.date_range("2020-01-10", periods=20))
    assert Hou2020(active=nobody).checks()["recomputed"].iloc[-1] is None
