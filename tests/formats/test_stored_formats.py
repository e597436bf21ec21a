"""Files as each format's first release wrote them. They must keep opening, so never remake them."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import abm
import calibration
import experiments

STORED = Path(__file__).parent / "version_1"


@pytest.fixture(scope="module")
def scenario():
    return abm.Scenario.load(STORED / "scenario.toml")


def test_a_scenario_opens_whole(scenario):
    assert scenario.value("contacts.icti") == {
        "2020-01-01": 4,
        "2020-01-06": 1,
        "interpolate": True,
    }
    assert scenario.value("settings.household.sizes") == {"1": 0.2, "3": 0.5, "5": 0.3}
    assert scenario.value("tracing.household.delay") == 1
    assert scenario.value("triggers.lockdown.set") == {"measures.protection": 0.5}
    assert len(scenario.value("imports.linelist")) == 2


@pytest.mark.parametrize("folder", ["run", "fit"])
def test_results_open_with_every_row_and_column(folder):
    results = experiments.load_results(STORED / folder)
    files = sorted((STORED / folder).glob("*.csv"))
    assert len(files) >= 3 and results.scenario.population == 5000
    for file in files:
        assert results.tables[file.stem].shape == pd.read_csv(file).shape


def test_a_posterior_opens_and_runs():
    fitted, draws = calibration.load_posterior(STORED / "fit")
    stored = pd.read_csv(STORED / "fit" / "posterior.csv")
    pd.testing.assert_frame_equal(draws, stored[["disease.beta_symptomatic"]])
    assert len(abm.simulate(fitted, 3, draws=draws)) == 3


def test_a_checkpoint_resumes(scenario, tmp_path):
    seen, copy = [], shutil.copy(STORED / "checkpoint.npz", tmp_path)
    runs = abm.simulate(scenario, 4, checkpoint=copy, progress=lambda done, _: seen.append(done))
    assert seen[0] > 1
    stored = pd.read_csv(STORED / "run" / "replicates.csv")
    assert runs.replicates().infections[0] == stored.infections[0]


def test_a_study_opens_and_runs():
    variants = tomllib.loads((STORED / "study.toml").read_text(encoding="utf-8"))["variants"]
    results = experiments.study(STORED / "study.toml", replicates=2)
    assert set(variants) <= set(results.tables["replicates"]["variant"])
