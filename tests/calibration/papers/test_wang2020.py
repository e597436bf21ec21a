import numpy as np
import pandas as pd
import pytest

from calibration.papers import Wang2020


def test_all_36_rows_of_table_1_are_within_015_percent(real_data):
    table = pd.read_csv(real_data("../papers/wang2020_table1.csv"))
    errors = Wang2020().errors()
    assert errors["reported"].tolist() == table["actual_cumulative"].tolist()
    assert errors["published"].tolist() == table["simulated_cumulative"].tolist()
    assert errors["model"].tolist() == pytest.approx(list(table["simulated_cumulative"]), 0.0015)


@pytest.mark.parametrize(("infected", "r0"), [(5586, 3.38), (4156, 3.25), (7048, 3.48)])
def test_r0_is_solved_from_the_people_infected(infected, r0):
    assert Wang2020(R0=1).solve_r0(infected) == pytest.approx(r0, abs=0.01)


def test_without_control_cases_grow_at_the_recursions_leading_eigenvalue():
    step = [[1 - 1 / 6, 3.38 / 4], [1 / 6, 1 - 1.0306 / 4]]
    ill = Wang2020(state="D").solve()["I"]
    assert ill.iloc[-1] / ill.iloc[-2] == pytest.approx(max(np.linalg.eigvals(step)))


def test_the_six_states_give_the_independently_recomputed_totals():
    cases = Wang2020().states().xs("C", axis=1, level="compartment")
    assert cases.loc["2020-03-15", list("ABC")].round().tolist() == [72_878, 87_031, 101_741]
    assert cases.loc["2020-03-05", list("DEF")].round().tolist() == [2_410_109, 786_221, 278_081]


def test_deaths_are_m_times_recoveries():
    run = Wang2020().solve()
    assert run["D"].to_numpy() == pytest.approx(0.0306 * run["R"].to_numpy())


def test_a_depleted_population_adds_up():
    run = Wang2020(state="D", N=10_000, S="depleted").solve()
    assert run[list("SEIRD")].sum(axis=1).to_numpy() == pytest.approx(10_000)
    assert run["S"].iloc[-1] < 1000


def test_a_lone_rt_holds_from_22_january():
    assert Wang2020(Rt=3.38, T_I=4).solve().equals(Wang2020(state="D").solve())
    lower, published = Wang2020(Rt=1).solve()["E"], Wang2020().solve()["E"]
    assert (lower != published).idxmax() == pd.Timestamp("2020-01-22")


def test_infections_are_the_reported_new_cases_six_days_earlier():
    shifted = Wang2020().infections()
    assert shifted["infections"]["2020-01-29"] == 24_324 - 20_438
    assert shifted["ratio"]["2020-01-25"] == pytest.approx(3886 / (11_791 - 9692))


def test_the_eventual_totals_are_reported_as_differing_and_table_1_as_matching():
    verdicts = Wang2020().checks().set_index("quantity")["verdict"]
    assert list(verdicts.filter(like="Eventual")) == ["differs"] * 6
    assert list(verdicts.filter(like="Table 1")) == ["matches"] * 36
    assert verdicts["H^2, 5 Feb-5 Mar"] == "matches"
