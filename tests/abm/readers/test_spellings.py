"""One table, written in many spellings, reads back as itself and with no warning."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.readers import ReadOptions, read_cases, read_icti, read_incidence, read_linelist

pytestmark = pytest.mark.filterwarnings("error::abm.InputWarning")

DATE_STYLES = {
    "ISO": date.isoformat,
    "ISO with time": lambda day: f"{day}T23:30:00+08:00",
    "day first": lambda day: f"{day:%d/%m/%Y}",
    "dots": lambda day: f"{day.day}.{day.month}.{day.year}",
    "month first": lambda day: f"{day.month}/{day.day}/{day:%y}",
    "slashes": lambda day: f"{day.year}/{day.month}/{day.day} 0:00",
    "month name": lambda day: f"{day:%d-%b-%y}",
    "words": lambda day: f"{day:%A, %B} {day.day}, {day.year}",
    "compact": lambda day: f"{day:%Y%m%d}",
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
    "Chinese": lambda day: f"{day.year}年{day.month}月{day.day}日",
}
HEADERS = {
    "date": ["Date", "report date", "日期", "报道时间"],
    "place": ["City", "location", "城市"],
    "cumulative": ["confirmed", "Cumulative cases", "total_cases", "累计确诊", "累计确诊病例数"],
    "daily": ["new_cases", "Daily confirmed", "新增确诊", "新增病例\uff08例\uff09"],
    "deaths": ["deaths", "Total deaths", "累计死亡"],
    "icti": ["ICTI", "Intra-city travel intensity", "城内出行强度"],
    "local": ["local", "Local cases", "本土病例", "新增本地确诊"],
    "imported": ["imported", "Imported cases", "境外输入"],
    "case_id": ["case_id", "ID", "病例编号"],
    "age": ["Age (years)", "年龄"],
    "sex": ["Gender", "性别"],
    "onset_date": ["onset_date", "Date of symptom onset", "发病日期"],
    "arrival_date": ["Arrival", "date_arrived", "抵达日期", "返温时间"],
}


@dataclass
class Spelling:
    container: str
    separator: str
    dates: str
    marks: tuple[str, str]
    header_choice: int
    letter_case: object
    padding: str
    title: list
    random: object

    def cell(self, value):
        native = self.container in ("xlsx", "ods") and self.padding == ""
        if isinstance(value, date):
            is_western = self.dates == "Chinese" and self.container == "cp1252"
            value = value if native else DATE_STYLES["ISO" if is_western else self.dates](value)
        elif not isinstance(value, str) and not native:
            decimal, thousands = self.marks
            value = f"{value:,}".translate({ord("."): decimal, ord(","): thousands})
        return f"{self.padding}{value}{self.padding}" if isinstance(value, str) else value

    def header(self, name):
        known = [h for h in HEADERS.get(name, [name]) if h.isascii() or self.container != "cp1252"]
        return self.letter_case(known[self.header_choice % len(known)])

    def write(self, files, header, rows):
        header = [self.header(name) if isinstance(name, str) else name for name in header]
        body = [*rows, []]
        self.random.shuffle(body)
        table = [*self.title, *([self.cell(value) for value in row] for row in [header, *body])]
        if self.container == "xlsx":
            return files.xlsx(Sheet1=table)
        if self.container == "ods":
            return files.ods(table)
        return files.csv(table, self.container, delimiter=self.separator)


spellings = st.builds(
    Spelling,
    container=st.sampled_from(
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gb18030", "cp1252", "xlsx", "ods"]
    ),
    separator=st.sampled_from(",;\t"),
    dates=st.sampled_from(list(DATE_STYLES)),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    header_choice=st.integers(0, 59),
    letter_case=st.sampled_from([str, str.upper, str.title]),
    padding=st.sampled_from(["", " "]),
    title=st.sampled_from(
        [[], [["Données, by day; provisional"], []], [["Exported", "2024-01-31"], ["Rows", "58"]]]
    ),
    random=st.randoms(use_true_random=True),
)
# Fourteen days always include a 13th or later, which tells the day from the month.
periods = st.builds(
    lambda first, length: [first + timedelta(day) for day in range(length)],
    st.dates(date(2019, 12, 1), date(2024, 12, 31)),
    st.integers(14, 25),
)
examples = settings(max_examples=60)


def new_cases(data, days):
    """Counts that start below 1,000 and fall at least once."""
    rest = st.lists(st.integers(0, 30_000), min_size=len(days) - 2, max_size=len(days) - 2)
    return [7, 3, *data.draw(rest)]


def by_date(series):
    return dict(zip(series.index.date, series, strict=True))


@examples
@given(spellings, periods, st.sampled_from(["daily", "cumulative"]), st.booleans(), st.data())
def test_long_cases(files, spelling, days, kind, many_places, data):
    new = new_cases(data, days)
    totals = list(accumulate(new))
    written = dict(zip(days, new if kind == "daily" else totals, strict=True))
    rows = [["Wenzhou", day, 2, value] for day, value in written.items()]
    if many_places:
        rows += [["Xiamen", day, 1, 9] for day in days]
    path = spelling.write(files, ["place", "date", "deaths", kind], rows)
    cases = read_cases(path, ReadOptions(place="wenzhou" if many_places else ()))
    assert by_date(cases) == dict(zip(days, totals, strict=True))


@examples
@given(spellings, periods, st.data())
def test_wide_cases(files, spelling, days, data):
    totals = list(accumulate(new_cases(data, days)))
    rows = [["Wenzhou", 28.0, *totals], ["Xiamen", 24.5, *range(len(days))]]
    path = spelling.write(files, ["place", "Lat", *days], rows)
    cases = read_cases(path, ReadOptions(place="Wenzhou", counts="cumulative"))
    assert by_date(cases) == dict(zip(days, totals, strict=True))


@examples
@given(spellings, periods, st.integers(1, 4), st.data())
def test_icti(files, spelling, days, decimals, data):
    levels = st.floats(0.3, 9).map(lambda level: round(level, decimals))
    expected = {day: data.draw(levels) for day in days}
    path = spelling.write(files, ["icti", "date"], [[v, day] for day, v in expected.items()])
    assert by_date(read_icti(path)["icti"]) == expected


@examples
@given(spellings, periods, st.data())
def test_incidence(files, spelling, days, data):
    rows = list(zip(days, new_cases(data, days), new_cases(data, days), strict=True))
    incidence = read_incidence(spelling.write(files, ["date", "local", "imported"], rows))
    assert [(day.date(), *counts) for day, *counts in incidence.itertuples()] == rows


@examples
@given(spellings, periods, st.sampled_from([(0, 1), ("No", "Yes"), ("local", "IMPORTED")]))
def test_line_list(files, spelling, days, answers):
    rows = [
        [f"c{n:02}", 20 + n, ["male", "F"][n % 2], answers[n % 2], day if n % 2 else "", day]
        for n, day in enumerate(days)
    ]
    header = ["case_id", "age", "sex", "imported", "arrival_date", "onset_date"]
    cases = read_linelist(spelling.write(files, header, rows)).sort_values("case_id")
    odd = [n % 2 == 1 for n in range(len(days))]
    assert cases["onset_date"].dt.date.tolist() == days
    assert cases["arrival_date"].dropna().dt.date.tolist() == days[1::2]
    assert cases["age"].tolist() == list(range(20, 20 + len(days)))
    assert cases["imported"].tolist() == odd
    assert cases["sex"].tolist() == ["MF"[is_odd] for is_odd in odd]
