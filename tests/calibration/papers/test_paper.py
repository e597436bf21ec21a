import math
from datetime import date

import pytest

from abm import InputError
from calibration import papers


@pytest.mark.parametrize("name", papers.PAPERS)
def test_every_figure_has_a_verdict_and_each_but_a_match_a_reason(name):
    paper = papers.load(name)
    checks = paper.checks()
    assert list(checks.columns[:4]) == ["quantity", "published", "recomputed", "verdict"]
    assert checks["quantity"].is_unique
    assert set(checks["verdict"]) <= {"matches", "differs", "needs data"}
    assert list(checks["reason"] == "") == list(checks["verdict"] == "matches")
    assert not checks["reason"].str.contains("data supplied|Changed from").any()
    options = checks.query("verdict == 'needs data'")["reason"].str.extract(r"--(\w+)")[0]
    assert set(options) <= set(paper.files)


@pytest.mark.parametrize("name", papers.PAPERS)
def test_every_number_changes_the_run(name):
    paper = papers.load(name, days=70)
    published = paper.solve()
    for symbol in paper.parameters().index.drop("days"):
        value = getattr(paper, symbol)
        if isinstance(value, int | float):
            other = value + 1 if isinstance(value, int) else 0.9 * value + 1e-9
            assert not paper.replace(**{symbol: other}).solve().equals(published), symbol


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("hou", {}, "Did you mean 'hou2020'.*li2021, wang2020, chen2020, hou2020, shou2021"),
        ("hou2020", {"r3": 1}, "no symbol 'r3'.*Allowed: r1, r2, beta1"),
        ("hou2020", {"active": 1}, "no symbol 'active'"),
        ("hou2020", {"beta1": 4}, "beta1 cannot be 4. Allowed: a number from 0 to 1"),
        ("hou2020", {"beta1": math.nan}, "beta1 cannot be nan"),
        ("hou2020", {"beta1": True}, "beta1 cannot be True"),
        ("hou2020", {"r2": "many"}, "r2 cannot be 'many'"),
        ("hou2020", {"r2": 10**400}, "r2 cannot be"),
        ("hou2020", {"N": 1000.5}, "a whole number"),
        ("hou2020", {"N": 100}, "at least E0 . I0"),
        ("shou2021", {"region": "Hubei"}, "one of CEA, NCEA"),
        ("wang2020", {"Rt": 2, "state": "B"}, "Set only one"),
        ("wang2020", {"T_I": 1}, "at least 1 . m"),
        ("wang2020", {"T_I": {}}, "T_I cannot be"),
        ("li2021", {"D": {"soon": 3}}, "a table such as"),
        ("li2021", {"E_in": 3}, "a table such as"),
        ("li2021", {"stage3": date(2020, 1, 10)}, "stage2 .* or later"),
    ],
)
def test_an_unknown_name_or_impossible_value_is_refused_with_what_is_allowed(name, values, message):
    with pytest.raises(InputError, match=message):
        papers.load(name, **values)


def test_a_single_symbol_wins_over_its_group_in_either_order():
    for values in ({"m": 0.3, "m2": 0.6}, {"m2": 0.6, "m": 0.3}):
        model = papers.Li2021().replace(**values)
        assert (model.m1, model.m2, model.m3) == (0.3, 0.6, 0.3)


def test_a_file_that_a_paper_cannot_use_is_refused():
    with pytest.raises(InputError, match=r"no use for --icti\. Allowed: --active"):
        papers.Hou2020().with_files(icti="icti.csv")


def test_a_run_that_overflows_is_refused():
    with pytest.raises(InputError, match="fewer days"):
        papers.Wang2020(R0=100, state="D", days=3000).solve()
