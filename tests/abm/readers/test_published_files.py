import logging

import pandas as pd
import pytest

from abm import InputError, InputWarning
from abm.readers import ReadOptions, read_cases, read_icti, read_incidence, read_linelist

WENZHOU = ReadOptions(place=("Wenzhou", "温州"))


def tidy(path):
    return pd.read_csv(path, index_col="date", parse_dates=True).astype(float)


def test_baidus_workbook_gives_wenzhous_intensity_and_last_years(real_data):
    with pytest.warns(InputWarning, match="missing for 2020-05-05"):
        icti = read_icti(real_data("as-published/baidu_migration.xlsx"), WENZHOU)
    expected = tidy(real_data("wenzhou/icti.csv"))
    assert icti.index[0] == expected.index[0]
    assert (
        icti.loc[expected.index].fillna(-1).values.tolist() == expected.fillna(-1).values.tolist()
    )


@pytest.mark.filterwarnings("error")
def test_the_wide_table_gives_wenzhous_totals(real_data):
    cases = read_cases(real_data("as-published/china_cumulative_wide.csv"), WENZHOU)
    assert cases["2020-01-27"] == 60
    assert cases.iloc[-1] == 504


def test_the_papers_increments_add_up_to_wenzhous_total(real_data, caplog):
    path = real_data("as-published/thepaper_increments.csv")
    with pytest.warns(InputWarning), caplog.at_level(logging.INFO, "epicordon"):
        cases = read_cases(path, WENZHOU)
    assert cases.iloc[-1] == 504
    assert cases["2020-01-28"] == 60
    for fact in (path.name, "GB18030", "温州市", "新增确诊", "daily counts", "504 cases"):
        assert fact in caplog.text


def test_two_cities_of_one_name_are_told_apart_or_refused(real_data):
    path = real_data("as-published/china_cumulative_wide.csv")
    with pytest.raises(InputError, match=r"fits 2 places.*Jiangsu.*Anhui.*--place"):
        read_cases(path, ReadOptions(place="Suzhou"))
    assert read_cases(path, ReadOptions(place="Suzhou / Anhui")).iloc[-1] == 41
    assert read_cases(path, ReadOptions(place=("Suzhou", "苏州"))).iloc[-1] == 87


@pytest.mark.filterwarnings("ignore::abm.InputWarning")
@pytest.mark.parametrize("place", ["wenzhou", "shenzhen", "wuhan", "hubei", "mainland_china"])
def test_tidy_totals_are_unchanged_blanks_and_all(real_data, place):
    path = real_data(f"{place}/cases.csv")
    assert read_cases(path).fillna(-1).to_dict() == tidy(path)["confirmed"].fillna(-1).to_dict()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("outbreak", ["flu2009", "mers"])
def test_tidy_incidence_is_unchanged(real_data, outbreak):
    path = real_data(f"rt/{outbreak}_incidence.csv")
    assert read_incidence(path).to_dict() == tidy(path).to_dict()


@pytest.mark.filterwarnings("error")
def test_wenzhous_line_list_has_its_known_counts(real_data):
    cases = read_linelist(real_data("wenzhou/linelist.csv"))
    imports = cases[cases["imported"]].dropna(subset=["arrival_date", "onset_date"])
    assert (len(cases), len(imports)) == (473, 185)
    assert (imports["onset_date"] < imports["arrival_date"]).sum() == 37
