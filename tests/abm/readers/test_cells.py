"""Dates and numbers are read rightly, or refused with the option that settles them."""

import pytest

from abm import InputError, InputWarning
from abm.readers import ReadOptions, read_cases, read_series

pytestmark = pytest.mark.filterwarnings("error::abm.InputWarning")


def dates(files, written, **options):
    path = files.csv([["date", "x"], *([day, 1] for day in written)])
    series = read_series(path, "x", ReadOptions(gaps="unknown", **options))
    return list(series.dropna().index.strftime("%Y-%m-%d"))


def column(files, header, written, separator):
    rows = [[f"2020-01-{21 + day}", value] for day, value in enumerate(written)]
    return files.csv([["date", header], *rows], delimiter=separator)


@pytest.mark.parametrize(
    "written",
    [
        "2020-01-21 24:00",
        "2020-01-21T23:59:59.999-11:00",
        "2020年1月21日24时",
        "2020年01月21日 星期二",
        "Jan. 21st, 2020",
        "21JAN2020",
        "X2020.01.21",
        "20200121.0",
        "43851.99",
        "\uff12\uff10\uff12\uff10-01-21",
    ],
)
def test_a_date_is_the_one_written_whatever_the_time(files, written):
    assert dates(files, [written]) == ["2020-01-21"]


def test_ambiguous_dates_need_their_order(files):
    written = ["03/04/2020", "04/04/2020", "05/04/2020"]
    with pytest.raises(InputError, match=r"row 2.*'03/04/2020' is ambiguous.*--date-order"):
        dates(files, written)
    assert dates(files, written, date_order="dmy")[0] == "2020-04-03"
    assert dates(files, written, date_order="mdy")[0] == "2020-03-04"


def test_one_date_settles_the_order_of_all(files):
    assert dates(files, ["03/04/2020", "13/04/2020"]) == ["2020-04-03", "2020-04-13"]
    assert dates(files, ["20/1/21", "20/1/22"]) == ["2020-01-21", "2020-01-22"]
    assert dates(files, ["21/1/20", "22/1/20"]) == ["2020-01-21", "2020-01-22"]


def test_a_date_against_the_files_order_is_refused(files):
    with pytest.raises(InputError, match=r"row 4.*day first"):
        dates(files, ["13/01/2020", "14/01/2020", "01/15/2020"])


def test_dates_that_a_spreadsheet_half_swapped_are_refused(files):
    with pytest.raises(InputError, match="swapped day and month"):
        dates(files, ["30/01/2020", "31/01/2020", "2020-01-02", "2020-02-02", "2020-03-02"])


def test_dates_without_a_year_need_one_and_run_into_the_next(files):
    written = ["12月31日", "1 Jan", "2/29"]
    with pytest.raises(InputError, match=r"row 2.*--year"):
        dates(files, written)
    assert dates(files, written, year=2019) == ["2019-12-31", "2020-01-01", "2020-02-29"]


@pytest.mark.parametrize("written", ["2020-02-30", "2020-01", "soon", "0020-01-22", ""])
def test_a_value_without_a_real_date_is_refused_or_left_out_on_request(files, written):
    days = ["2020-01-21", written, "2020-01-23"]
    with pytest.raises(InputError, match=r"row 3.*--unreadable unknown"):
        dates(files, days)
    with pytest.warns(InputWarning, match="row 3"):
        assert dates(files, days, unreadable="unknown") == ["2020-01-21", "2020-01-23"]


@pytest.mark.parametrize(
    ("written", "separator", "totals"),
    [
        (["987", "1.234"], ";", [987, 1234]),
        (["1,234", "2,345"], ",", [1234, 2345]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["4.000", "1234.000"], ",", [4, 1234]),
        (["1'234", "12 345例"], ",", [1234, 12345]),
    ],
)
def test_thousands_in_counts(files, written, separator, totals):
    assert read_cases(column(files, "confirmed", written, separator)).tolist() == totals


def test_a_mark_that_could_be_either_needs_the_option(files):
    path = column(files, "confirmed", ["4.000", "6.000"], ",")
    with pytest.raises(InputError, match=r"row 2.*'4.000'.*--decimal"):
        read_cases(path)
    assert read_cases(path, ReadOptions(decimal=".")).tolist() == [4, 6]
    assert read_cases(path, ReadOptions(decimal=",")).tolist() == [4000, 6000]


def test_a_percentage_is_a_share(files):
    path = column(files, "protection", ["65%", "12,5 %"], ";")
    assert read_series(path, "protection").tolist() == [0.65, 0.125]


def test_an_unreadable_number_is_refused_or_unknown_on_request(files):
    path = column(files, "x", ["1", "about 2", "3"], ",")
    with pytest.raises(InputError, match="row 3, column 'x': 'about 2' is not a number"):
        read_series(path, "x")
    with pytest.warns(InputWarning):
        series = read_series(path, "x", ReadOptions(unreadable="unknown"))
    assert series.isna().tolist() == [False, True, False]
