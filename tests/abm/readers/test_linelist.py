import pytest

from abm import InputError, InputWarning
from abm.readers import ReadOptions, read_linelist

pytestmark = pytest.mark.filterwarnings("error::abm.InputWarning")


def read(path, **options):
    return read_linelist(path, ReadOptions(**options))


def test_every_column_is_there_and_rows_keep_their_numbers(files):
    cases = read(files.text("Cases in Wenzhou\n\nonset\n2020-01-21\n\n2020-01-23"))
    assert " ".join(cases.columns) == (
        "case_id age sex imported origin arrival_date onset_date visit_date confirmed_date"
    )
    assert cases.index.tolist() == [4, 6]
    assert cases.drop(columns="onset_date").isna().all(axis=None)
    assert cases["imported"].dtype == "boolean"
    assert cases["arrival_date"].dtype.kind == "M"


def test_a_chinese_list_reads_as_an_english_one(files):
    chinese = (
        "序号,性别,年龄,病例类型,发病时间\n1,男,46岁,输入性病例,2020年1月4日\n2,女,6个月,本地,不详"
    )
    english = "case_id,sex,age,imported,onset_date\n1,M,46,1,2020-01-04\n2,F,0.5,0,"
    assert read(files.text(chinese, "gb18030")).equals(read(files.text(english)))


def test_a_case_without_dates_is_kept_but_notes_are_not(files):
    text = "id,age,onset\n-,(years),-\na,,\nb,30,2020-01-21\nc,,\nTotal,3,\nMade in March"
    assert read(files.text(text))["case_id"].tolist() == ["a", "b", "c"]


def test_any_date_column_settles_the_order_of_the_others(files):
    cases = read(files.text("onset,confirmed\n03/02/2020,13/02/2020"))
    assert str(cases["onset_date"].iloc[0].date()) == "2020-02-03"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-", "@home"])
def test_text_guarded_against_spreadsheets_reads_back(files, text):
    cases = read(files.csv([["id", "origin", "onset"], [f"'{text}", f"'{text}", "2020-01-21"]]))
    assert cases[["case_id", "origin"]].values.tolist() == [[text, text]]


@pytest.mark.parametrize("text", ["007", "'s-Hertogenbosch", "<script>", 'a "b",\nc'])
def test_other_text_is_unchanged(files, text):
    assert read(files.csv([["id", "onset"], [text, "2020-01-21"]]))["case_id"].tolist() == [text]


def test_unknown_headers_can_be_named(files):
    path = files.text("ill since,landed\n2020-01-21,2020-01-19")
    with pytest.raises(InputError, match="--rename"):
        read(path)
    with pytest.warns(InputWarning, match="'landed' were not used"):
        read(path, rename="ill since=onset_date")
    cases = read(path, rename=("ill since=onset_date", "Landed=arrival_date"))
    assert (cases["onset_date"] - cases["arrival_date"]).dt.days.tolist() == [2]
    with pytest.raises(InputError, match="HEADER=NAME"):
        read(path, rename="absent=onset_date")


@pytest.mark.parametrize("row", ["maybe,2020-01-21", "2,2020-01-21", "1,early January"])
def test_what_the_model_uses_must_be_readable(files, row):
    path = files.text(f"imported,onset\n1,2020-01-20\n{row}")
    with pytest.raises(InputError, match="row 3"):
        read(path)
    with pytest.warns(InputWarning, match="row 3"):
        assert read(path, unreadable="unknown").loc[3, ["imported", "onset_date"]].count() == 1


def test_an_odd_age_or_sex_is_unknown_with_a_warning(files):
    with pytest.warns(InputWarning, match="row 2"):
        cases = read(files.text("age,sex,onset\n40-49,1,2020-01-21"))
    assert cases[["age", "sex"]].isna().all(axis=None)


def test_a_case_listed_twice_counts_once(files):
    with pytest.warns(InputWarning, match="row 3: left out"):
        assert len(read(files.text("id,onset\na,2020-01-21\na,2020-01-21"))) == 1
    path = files.text("id,onset\na,2020-01-21\na,2020-01-22")
    with pytest.raises(InputError, match=r"rows 2, 3.*--duplicates"):
        read(path)
    with pytest.warns(InputWarning):
        assert read(path, duplicates="last").index.tolist() == [3]
    assert len(read(path, duplicates="sum")) == 2


def test_a_place_takes_its_districts_and_no_other_city(files):
    rows = ["Wenzhou,Lucheng,Wuhan", "Wenzhou,Yueqing,", "Wuhan,Hankou,Wenzhou"]
    path = files.text("onset,city,district,origin\n" + "\n".join(f"2020-01-21,{r}" for r in rows))
    assert read(path, place="Wenzhou").index.tolist() == [2, 3]
    with pytest.warns(InputWarning, match="all 3 places"):
        assert len(read(path)) == 3
