import shlex

import pytest

import abm
from experiments.catalogue import load_scenario
from experiments.cli import main
from tests.browser.driving import AWKWARD_NAME, shown_figures, watched_page

# Each runs among the files of `inputs`. A report on city.toml or NAME must show that name.
COMMANDS = [
    "run city.toml --replicates 20",
    "run city.toml --replicates 20 --set tracing.coverage=0.5",
    "paper li2021 --replicates 5",
    "init --cases cases.csv --icti icti.csv --population 9300000 --name NAME",
    "calibrate city.toml --effective-size 20 --replicates 20",
    "rt cases.csv --counts cumulative --si-mean 5 --si-sd 3",
    "compare city.toml --variant '<script>=1+1: contacts.per_icti=2' --replicates 10",
    "sweep city.toml --vary contacts.per_icti=1,2 --vary disease.fatality=0,0.1 --replicates 5",
    "sensitivity city.toml --vary contacts.per_icti=1:2 --vary disease.fatality=0:1 --samples 16",
    "study li-one-measure --replicates 5",
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    free = {"disease.beta_symptomatic": [0.005, 0.03]}
    city = load_scenario("wenzhou", {"name": AWKWARD_NAME, "calibration": None})
    city = abm.Scenario(**city.to_dict(), calibration={"free": free})
    (folder / "city.toml").write_text(city.to_toml(), encoding="utf-8")
    city.observed.cases.to_series().rename("confirmed").to_csv(folder / "cases.csv")
    days = city.dates.union(city.dates.shift(-30, "D")).rename("date")
    days.to_series(name="icti").map(city.contacts.icti.on).to_csv(folder / "icti.csv")
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_a_report_shows_every_figure_and_keeps_names_as_text(
    browser, inputs, command, tmp_path, monkeypatch
):
    monkeypatch.chdir(inputs)
    words = [AWKWARD_NAME if word == "NAME" else word for word in shlex.split(command)]
    with pytest.raises(SystemExit) as stop:
        main([*words, "--out", str(tmp_path)])
    assert stop.value.code == 0
    report = tmp_path / "report.html"
    with watched_page(browser, report.as_uri()) as page:
        assert shown_figures(page) == report.read_text(encoding="utf-8").count("<figure") > 0
        assert page.locator("script, img[src=x]").count() == 0
        if "city.toml" in command or "NAME" in command:
            assert AWKWARD_NAME in page.locator("body").text_content()
