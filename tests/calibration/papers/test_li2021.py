import pandas as pd
import pytest

from abm import InputError, InputWarning
from calibration.goodness import r_squared
from calibration.papers import Li2021

# Total onsets by 13 Mar in each run of Fig. 9, from an independent implementation.
TOTALS = {
    "printed": [514.3, 204.3, 540.6, 763.7, 643.5, 576.2, 452.5, 526.9],
    "delay": [1334.9, 388.9, 2008.0, 2392.8, 4083.6, 1675.1, 775.1, 1479.0],
}


@pytest.fixture(scope="module")
def wenzhou(real_data):
    files = {kind: real_data(f"wenzhou/{kind}.csv") for kind in ("cases", "icti", "linelist")}
    with pytest.warns(InputWarning, match="lack of an arrival date: 1"):
        return Li2021().with_files(**files)


def fit_to_cases(model):
    return r_squared(model.cases, model.solve()["confirmed"][model.cases.index])


@pytest.mark.parametrize("reading", TOTALS)
def test_the_real_files_give_every_scenarios_total_within_one_percent(wenzhou, reading):
    runs = wenzhou.replace(reading=reading).one_change().values()
    totals = [run.solve()["onsets"].iloc[-1] for run in runs]
    assert totals == pytest.approx(TOTALS[reading], rel=0.01)


@pytest.mark.parametrize("reading", TOTALS)
def test_the_built_in_figures_give_the_real_files_baseline(reading):
    total = Li2021(reading=reading).solve()["onsets"].iloc[-1]
    assert total == pytest.approx(TOTALS[reading][0], rel=0.01)


def test_as_printed_d_people_are_free_and_with_a_delay_the_last_d_days_onsets():
    printed, delay = Li2021().solve(), Li2021(reading="delay").solve()
    assert (printed["I"] - printed["H"]).max() == pytest.approx(7)
    recent = delay["onsets"] - delay["onsets"].shift(7, fill_value=0)
    assert (delay["I"] - delay["H"]).to_numpy() == pytest.approx(recent.to_numpy())


@pytest.mark.parametrize("method", ["daily", "ode"])
def test_with_a_delay_a_subcritical_outbreak_is_the_geometric_series_of_its_r0(method):
    model = Li2021(reading="delay", ICTI=0.5, E_in={}, E0=100, days=400, method=method)
    r0 = 3 * 0.5 * (0.027 * 7 + 0.02 * 5.1)
    total = model.replace(m=0, epsilon=0).solve()["onsets"].iloc[-1]
    assert total == pytest.approx(100 / (1 - r0), rel=0.005)


def test_the_printed_reading_fits_the_reports_and_the_delay_reading_does_once_refitted(wenzhou):
    assert fit_to_cases(wenzhou) == pytest.approx(0.991, abs=0.001)
    delay = wenzhou.replace(reading="delay")
    assert fit_to_cases(delay) < 0
    assert fit_to_cases(delay.fit()) > 0.99


def test_the_standard_seir_fits_less_well_than_the_refitted_model(wenzhou):
    standard = r_squared(wenzhou.cases, wenzhou.standard_seir()[wenzhou.cases.index])
    assert 0.96 < standard < fit_to_cases(wenzhou.fit())


def test_the_bands_ends_are_the_runs_at_the_incubations_own_quantiles():
    # The 2.5% and 97.5% points of a normal (5.1, 3.27) cut to 1-14 days are 1.36 and 11.5.
    ends = [Li2021(sigma=1 / days).solve()["confirmed"].iloc[-1] for days in (1.36, 11.5)]
    last = Li2021().bands().iloc[-1]
    assert [last["q2.5"], last["q97.5"]] == pytest.approx(ends, rel=0.02)


def test_a_measure_alone_changes_nothing_before_stage_2():
    runs = {name: model.solve() for name, model in Li2021().one_measure().items()}
    for name in ("quarantine alone", "protection alone", "fast hospitalisation alone"):
        changed = runs[name]["E"] != runs["no measure"]["E"]
        assert changed.idxmax() == pd.Timestamp("2020-01-24")


def test_the_rebounds_measures_begin_on_the_day_that_seven_are_confirmed():
    rebound = Li2021(reading="delay").rebound()
    confirmed = rebound.solve()["confirmed"]
    assert (confirmed >= 7).idxmax().date() == rebound.stage2 == rebound.stage3


def test_with_the_real_files_no_figure_needs_data_and_of_the_descriptions_one_differs(wenzhou):
    checks = wenzhou.checks()
    assert "needs data" not in set(checks["verdict"])
    descriptions = checks[checks["quantity"].eq("Cases with details").argmax() :]
    assert list(descriptions.query("verdict == 'differs'")["quantity"]) == ["Mean TSOH"]


def test_an_icti_file_that_ends_before_the_run_is_refused(tmp_path):
    dates = pd.date_range("2020-01-01", "2020-02-15", name="date")
    pd.DataFrame({"icti": 3.5}, dates).to_csv(tmp_path / "short.csv")
    with pytest.raises(InputError, match=r"short\.csv.*must cover"):
        Li2021().with_files(icti=tmp_path / "short.csv")


def test_a_file_that_begins_in_mid_outbreak_is_given_no_earlier_zeros(tmp_path):
    dates = pd.date_range("2020-02-01", periods=10, name="date")
    pd.DataFrame({"confirmed": range(265, 465, 20)}, dates).to_csv(tmp_path / "late.csv")
    with pytest.warns(InputWarning, match="no recovered and deaths"):
        model = Li2021().with_files(cases=tmp_path / "late.csv")
    assert list(model.cases.index) == list(dates)
    assert model.removed == Li2021().removed


def test_a_line_list_without_onsets_still_seeds_the_model(tmp_path):
    path = tmp_path / "linelist.csv"
    path.write_text("case_id,imported,arrival_date\n1,1,2020-01-10\n2,1,2020-01-12\n")
    checks = Li2021().with_files(linelist=path).checks().set_index("quantity")["recomputed"]
    assert checks["Imported cases"] == 2
    assert set(checks.filter(like="Rt of")) == {"not estimable"}
