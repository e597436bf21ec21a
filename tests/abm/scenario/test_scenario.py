import datetime
import pickle
import tomllib

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from abm import InputError, InputWarning, LimitError, Scenario, simulate
from abm.scenario.keys import parse_assignments
from tests.builders import HOUSEHOLDS, TOWN_TOML, all_curves, day, town

EVERYTHING = {
    "name": 'A "town"\nof <b>=1+1</b> 温州',
    "initial_symptomatic": 2,
    "contacts.icti": {day(0): 4, day(20): 1, "interpolate": True},
    "disease.infectiousness_profile": {"first_day": -2, "weights": [1, 2, 1]},
    "imports.arrivals": {day(3): 2},
    "imports.linelist": [{"arrival": day(2)}, {"onset": day(9), "confirmed": day(12)}],
    "settings.household": HOUSEHOLDS,
    "tracing": {"coverage": 0.5, "household": {"delay": 1}, "app": {"uptake": 0.3}},
    "triggers.lockdown": {"start_at": 9, "set": {"measures.protection": {day(0): 0.5}}},
    "observed.cases": {day(10): 3, day(11): 5},
}


def write(folder, text=TOWN_TOML, **files):
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    (folder / "town.toml").write_text(text, encoding="utf-8")
    return folder / "town.toml"


def series(name, values, first=0):
    return f"date,{name}\n" + "".join(f"{day(first + i)},{v}\n" for i, v in enumerate(values))


def test_a_value_holds_until_the_next_and_the_first_also_before_its_date():
    scenario = town({"measures.protection": {day(5): 0.1, day(10): 0.5}})
    assert scenario.daily(scenario.measures.protection).tolist() == [0.1] * 10 + [0.5] * 40


def test_interpolation_is_linear_between_dates_and_flat_outside():
    scenario = town({"contacts.icti": {day(2): 4, day(6): 2, "interpolate": True}})
    assert scenario.daily(scenario.contacts.icti)[:8].tolist() == [4, 4, 4, 3.5, 3, 2.5, 2, 2]


@pytest.mark.parametrize(("key", "before"), [("contacts.icti", 4), ("measures.protection", 0)])
def test_setting_one_date_of_a_constant_keeps_the_constant_before_it(key, before):
    section, name = key.split(".")
    scenario = town({f"{key}.{day(10)}": 0.5})
    schedule = getattr(getattr(scenario, section), name)
    assert scenario.daily(schedule).tolist() == [before] * 10 + [0.5] * 40


def test_a_date_can_be_set_between_two_others():
    scenario = town({"contacts.icti": {day(0): 4, day(9): 1}, f"contacts.icti.{day(4)}": 2})
    assert scenario.value("contacts.icti") == {day(0): 4, day(4): 2, day(9): 1}


def test_a_section_is_merged_and_none_removes_a_key():
    scenario = town({"contacts": {"dispersion": 0.5}, "measures.tsoh": None})
    assert (scenario.value("contacts.icti"), scenario.value("contacts.dispersion")) == (4, 0.5)
    assert scenario.measures.tsoh is None


def test_set_texts_are_toml_values():
    texts = ["a.b=1e-3", "c={2020-01-03=2}", "d=2020-02-01", "e=my file.csv", "f=none", 'g="none"']
    assert parse_assignments(texts) == {
        "a.b": 0.001,
        "c": {"2020-01-03": 2},
        "d": datetime.date(2020, 2, 1),
        "e": "my file.csv",
        "f": None,
        "g": "none",
    }


def test_a_scenario_cannot_be_changed():
    scenario = town(EVERYTHING)
    with pytest.raises(ValidationError, match="frozen"):
        scenario.disease.beta_symptomatic = 1
    with pytest.raises(TypeError):
        scenario.triggers["lockdown"].set["measures.protection"][day(0)] = 1
    with pytest.raises(TypeError):
        scenario.settings.household.sizes[1] = 1
    with pytest.raises(ValueError, match="read-only"):
        scenario.daily(scenario.contacts.icti)[0] = 1


def test_a_run_never_alters_its_scenario():
    scenario = town(EVERYTHING)
    before = scenario.to_toml()
    simulate(scenario, 3, workers=1).agents()
    assert scenario.to_toml() == before


def test_toml_and_pickle_give_back_the_same_scenario_and_outbreaks(tmp_path):
    scenario = town(EVERYTHING)
    loaded = Scenario.load(write(tmp_path, scenario.to_toml()))
    assert loaded == scenario == pickle.loads(pickle.dumps(scenario))
    assert loaded.name == EVERYTHING["name"]
    assert all_curves(simulate(loaded, 2, workers=1)) == all_curves(
        simulate(scenario, 2, workers=1)
    )


def test_files_are_found_beside_the_scenario_and_become_part_of_it(tmp_path):
    text = TOWN_TOML.replace("icti = 4", 'icti = "icti.csv"') + '[observed]\ncases = "cases.csv"'
    path = write(tmp_path, text, icti=series("icti", range(60)), cases=series("confirmed", [1, 4]))
    scenario = Scenario.load(path)
    assert scenario.daily(scenario.contacts.icti).tolist() == list(range(50))
    assert Scenario(**tomllib.loads(scenario.to_toml())).observed.cases.values == (1, 4)
    with pytest.raises(InputError, match=r"contacts\.icti: the series ends on 2020-02-29"):
        scenario.with_values({"end": day(60)})
    longer = Scenario.load(path, {"end": day(70), "contacts.icti.hold_last": True})
    assert longer.contacts.icti.on(day(70)) == 59


def test_a_series_that_begins_late_or_has_gaps_is_used_with_a_warning(tmp_path):
    path = write(tmp_path, icti=series("icti", [3, "", 5, *[1] * 60], first=4))
    with pytest.warns(InputWarning) as caught:
        scenario = Scenario.load(path, {"contacts.icti": "icti.csv"})
    assert scenario.daily(scenario.contacts.icti)[:7].tolist() == [3, 3, 3, 3, 3, 3, 5]
    said = " ".join(str(warning.message) for warning in caught)
    assert "begins on 2020-01-05" in said and "1 days have no value" in said


def test_a_line_list_gives_its_imports_and_warns_of_undated_ones(tmp_path):
    rows = "imported,arrival_date,onset_date\n1,2020-01-03,\n0,,2020-01-09\n1,,\n1,,2020-01-20\n"
    with pytest.warns(InputWarning, match="1 imported cases have neither"):
        scenario = Scenario.load(write(tmp_path, rows=rows), {"imports.linelist": "rows.csv"})
    dates = [(str(case.arrival), str(case.onset)) for case in scenario.imports.linelist]
    assert dates == [("2020-01-03", "None"), ("None", "2020-01-20")]


def test_a_blank_arrival_never_becomes_zero_silently(tmp_path):
    path = write(tmp_path, people=series("arrivals", [2, "", 1]))
    with pytest.raises(InputError, match="no count for 2020-01-02"), pytest.warns(InputWarning):
        Scenario.load(path, {"imports.arrivals": "people.csv"})
    filled = Scenario.load(path, {"imports.arrivals": {"file": "people.csv", "gaps": "zero"}})
    assert filled.imports.arrivals.values == (2, 0, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_loads(tmp_path, encoding):
    text = TOWN_TOML.replace("Town", "Besançon").replace("\n", "\r\n")
    (tmp_path / "town.toml").write_bytes(text.encode(encoding))
    assert Scenario.load(tmp_path / "town.toml") == town({"name": "Besançon"})


def test_numpy_and_pandas_values_are_accepted():
    icti = pd.Series([4.0, 2.0], pd.to_datetime([day(0), day(9)]))
    scenario = town(
        {"population": np.int64(900), "end": pd.Timestamp(day(9)), "contacts.icti": icti}
    )
    assert scenario == town({"population": 9e2, "end": day(9), "contacts.icti": icti.to_dict()})


TRIGGER = {"start_at": 5, "set": {"contacts.icti": 1}}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"disease.beta_symptomatc": 0.1}, "Did you mean 'beta_symptomatic'"),
        ({"measures.tsoh": {"dist": "gamma", "maen": 3}}, "Did you mean 'mean'"),
        ({"disease.beta_symptomatic": float("nan")}, "beta_symptomatic: must be a finite number"),
        ({"contacts.dispersion": float("inf")}, "dispersion: must be a finite number"),
        ({"contacts.dispersion": 0}, "contacts.dispersion"),
        ({"disease.asymptomatic_share": 40}, "asymptomatic_share: must be between 0 and 1, not 40"),
        ({"measures.protection": {day(3): 1.5}}, "protection: the value on 2020-01-04 must be"),
        ({"measures.protection": {day(9): 0.1, day(3): 0.2}}, "protection: dates are out of order"),
        ({"measures.protection": {"24/01/2020": 0.1}}, "'24/01/2020' is not a date"),
        ({"measures.protection": {}}, "at least one date"),
        ({"measures.protection": True}, "must be a number"),
        ({"population": "5000"}, "population: must be a number"),
        ({"population": 10.5}, "population"),
        ({"population": 10**12}, "100000000000"),
        ({"population": None}, "population: is required"),
        ({"population.size": 3}, "population is a single value"),
        ({"start": 20200101}, "start: 20200101 is not a date"),
        ({"end": "2019-12-31"}, "end: 2019-12-31 is before start"),
        ({"end": "2060-01-01"}, "the limit is 10,000"),
        ({"initial_exposed": 5001}, "more than the population"),
        ({"imports.arrivals": {day(1): 2.5}}, "whole number of people"),
        ({"imports.arrivals": 3}, "must be a file or a table"),
        ({"imports.linelist": [{}]}, "linelist.1: an imported case needs"),
        ({"contacts.icti": "absent.csv"}, "contacts.icti: absent.csv"),
        ({"contacts.icti": {"file": "a.csv", "colum": "x"}}, "Did you mean 'column'"),
        ({"contacts.per_icti": 1e6}, "the limit is 10,000"),
        ({"format_version": 2}, "upgrade epicordon"),
        ({"disease.asymptomatic_infectiousness": 0.5}, "unless asymptomatic_share is set"),
        ({"measures.tsoh": None, "disease.hospital_stay": 3}, "needs measures.tsoh"),
        ({"measures.tsoh": None, "tracing.coverage": 1}, "needs measures.tsoh"),
        ({"tracing": {"coverage": 1, "workplace": {"coverage": 1}}}, "needs [settings.workplace]"),
        ({"tracing": {"coverage": 1, "expiry": 2}}, "unless capacity is set"),
        ({"tracing": {"coverage": 1, "app": {"uptake": 1, "clustering": 1}}}, "settings.household"),
        ({"settings.household": {**HOUSEHOLDS, "relative_risk": 50}}, "reaches 1.25"),
        ({"settings.household": {"sizes": {0: 1}, "contacts": 1}}, "a size is a whole number"),
        ({"settings.household.sizes": 3}, "never meet"),
        ({"triggers.a": {**TRIGGER, "stop_at": 1}}, "stop_at needs a window"),
        ({"triggers.a": {"start_at": 5, "set": {"population": 9}}}, "cannot change during a run"),
        ({"triggers.a": {"start_at": 5, "set": {"measures.protction": 1}}}, "'protection'"),
        ({"triggers.a": {"start_at": 5, "set": {"measures.protection": 2}}}, "triggers.a.set"),
        ({"triggers.a": {"start_at": 5, "set": {"tracing.coverage": 1}}}, "set up [tracing]"),
    ],
)
def test_a_bad_scenario_is_refused_by_key_and_cause(values, message):
    with pytest.raises(InputError) as refusal:
        town(values)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"replicates": 0}, InputError),
        ({"replicates": 2.5}, InputError),
        ({"replicates": 10**9}, LimitError),
        ({"seed": -1}, InputError),
        ({"seed": 2**64}, LimitError),
        ({"workers": 0}, InputError),
        ({"max_infections": -1}, InputError),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, error):
    with pytest.raises(error, match=next(iter(arguments))):
        simulate(town(), **arguments)
