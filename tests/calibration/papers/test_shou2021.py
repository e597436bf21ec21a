import pytest

from calibration.papers import Shou2021


def findings(model):
    verdicts = model.checks().set_index("quantity")["verdict"]
    return verdicts.filter(like="finding")


def test_the_ten_findings_reproduce_in_both_regions():
    # The tenth concerns only the NCEA.
    assert list(findings(Shou2021())) == ["matches"] * 19


def test_a_baseline_gamma_above_the_hospitals_breaks_the_findings_on_recovery():
    assert set(findings(Shou2021(gamma=0.05)).filter(regex="^CEA: finding [567]")) == {"differs"}


@pytest.mark.parametrize(
    ("region", "measure", "days", "shares"),
    [
        ("CEA", "baseline", [48, 52, 69, 94], [0.568, 0.671, 0.051, 0.013]),
        ("CEA", "level-1 emergency", [112, 118, 137, 159], [0.325, 0.609, 0.026, 0.012]),
        ("CEA", "supply factories", [207, 213, 237, 256], [0.191, 0.498, 0.013, 0.010]),
        ("NCEA", "research programme", [58, 62, 69, 76], [0.555, 0.355, 0.035, 0.035]),
    ],
)
def test_the_landmarks_are_the_independently_recomputed_ones(region, measure, days, shares):
    row = Shou2021(region=region).ranking().loc[measure]
    assert row[["tS", "tE", "tI", "tR"]].tolist() == days
    assert row[["Emax", "Imax", "dI", "dR"]].tolist() == pytest.approx(shares, abs=0.001)


def test_the_measures_rank_as_in_the_paper():
    assert list(Shou2021().ranking().index[1:]) == [
        "supply factories",
        "level-1 emergency",
        "Wuhan lockdown",
        "masks",
        "Leishenshan hospital",
        "extra staff",
        "Huoshenshan hospital",
        "cabin hospitals",
    ]


def test_a_region_brings_its_population_unless_one_is_set():
    assert Shou2021().replace(region="NCEA").N == 1_340_830_000
    assert Shou2021(N=5000).replace(region="NCEA").N == 5000


def test_a_step_never_infects_more_people_than_are_left():
    run = Shou2021().replace(r=1000, beta=1).solve()
    assert run.min(axis=None) == 0
    assert run.sum(axis=1).to_numpy() == pytest.approx(59_170_000)
