import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from optfish.files.series.reader import count_stocks, read_series, stock_tables
from optfish.files.table import read_table
from optfish.model.errors import InputError
from optfish.model.series import Units

NAN = np.nan
CATCH = np.array([487.0, 654, 1050, 1171, 2772, 4874])
EFFORT = np.array([615.0, 1294, 1833, 3111, 5903, 12847])
OTHER_INDEX = np.array([0.9, 0.85, 0.6, 0.65, 0.4, 0.5])


def series_of(columns, **options):
    return read_series(read_table(pd.DataFrame({"year": range(2001, 2007), **columns})), **options)


def test_aliases_units_and_name(save):
    rows = "".join(f"{2001 + i},{CATCH[i]},{EFFORT[i]},{OTHER_INDEX[i]},3,x\n" for i in range(6))
    series = read_series(
        read_table(save("Yr,Landings (mt),Obs. effort (net-hauls),Survey,Price,\n" + rows, "usipa.csv"))
    )
    assert (series.name, series.units) == ("usipa", Units("mt", "net-hauls"))
    assert_array_equal([series.catch, series.effort, series.indices[0].values], [CATCH, EFFORT, OTHER_INDEX])
    assert [index.kind for index in series.indices] == ["survey"]
    assert len(series.notes) == 1 and "'Price'" in series.notes[0]


def test_a_count_of_boats_is_effort_only_without_an_index():
    assert series_of({"catch": CATCH, "Boat days": EFFORT}).units.effort == "boat days"
    assert series_of({"catch": CATCH, "boats": EFFORT, "cpue": OTHER_INDEX}).effort is None


def test_two_countries_under_merged_headers(save):
    rows = [
        f"{2001 + i}\t{c:,.0f}\t{e:,.0f}\t{c + 900:,.0f}\t{e + 700:,.0f}\t{(c + 900) / (e + 700):.2f}\n"
        for i, (c, e) in enumerate(zip(CATCH, EFFORT, strict=True))
    ]
    header = "\tZambia\t\tCombined\t\tCPUE\n\tCatch (t)\tEffort (nights)\tCatch (t)\tEffort (nights)\t\n"
    table = read_table(save("Table 2\n\n" + header + "".join(rows)))
    assert_array_equal(read_series(table).effort, EFFORT + 700)
    series = read_series(table, catch_column="zambia catch")
    assert_array_equal([series.catch, series.effort], [CATCH, EFFORT])
    assert series.indices == ()


def test_gaps_ends_and_zeros(save):
    text = "year,catch,effort,index\n1999,,,3\n2000,5,2,0\n2001,0,0,\n2003,,4,2\n2004,7,,\n2005,,,1\n2006,NA,,\n"
    series = read_series(read_table(save(text)), min_years=3)
    assert series.years.tolist() == list(range(2000, 2006))
    assert_array_equal(series.catch, [5, 0, NAN, NAN, 7, NAN])
    assert_array_equal(series.effort, [2, 0, NAN, 4, NAN, NAN])
    assert_array_equal(series.indices[0].values, [0, NAN, NAN, 2, NAN, 1])
    assert ["1999" in series.notes[0], "2006" in series.notes[1]] == [True, True]


def test_catch_alone():
    series = series_of({"catch": CATCH, "effort": NAN, "index": NAN})
    assert (series.effort, series.indices, len(series.notes)) == (None, (), 2)


@pytest.mark.parametrize(
    ("header", "values", "kept"),
    [
        ("index", np.round(CATCH / EFFORT, 2), False),
        ("index", np.round(37.3 * CATCH / EFFORT), False),
        ("CPUE", CATCH / EFFORT * [1.03, 0.97, 1, 1.02, 1, 0.98], False),
        ("index", CATCH / EFFORT * [1.03, 0.97, 1, 1.02, 1, 0.98], True),
        ("CPUE", OTHER_INDEX, True),
        ("index", np.arange(6), False),
    ],
)
def test_an_index_that_adds_nothing_is_left_out(header, values, kept):
    series = series_of({"catch": CATCH, "effort": EFFORT, header: values})
    assert (len(series.indices), len(series.notes)) == ((1, 0) if kept else (0, 1))


def test_years_that_only_the_catch_rate_covers_are_not_lost():
    series = series_of({"catch": CATCH, "effort": [NAN, *EFFORT[1:]], "cpue": 1000 * CATCH / EFFORT})
    assert_allclose(series.effort, EFFORT)
    assert "missing effort of 2001" in series.notes[-1]


def test_options_choose_and_switch_off_columns():
    columns = {"chambo": CATCH, "effort": EFFORT, "echo": OTHER_INDEX, "survey": OTHER_INDEX}
    series = series_of(columns, catch_column="Chambo", effort_column="", index_columns=["echo"])
    assert (series.effort, [index.name for index in series.indices]) == (None, ["echo"])
    with pytest.raises(InputError, match="`index_columns`.*no column 'sonar'"):
        series_of(columns, catch_column="chambo", index_columns=["sonar"])
    with pytest.raises(InputError, match="one role only"):
        series_of(columns, catch_column="chambo", effort_column="chambo")


def test_all_problems_come_together(save):
    with pytest.raises(InputError) as caught:
        read_series(read_table(save("year,catch,effort\n2001,5,1\n2001,-3,1\n2002,4,0\n2003,4,many\n")))
    expected = [
        "rows 2, 3, column 'year': duplicate year 2001",
        "row 3, column 'catch': '-3' is negative",
        "row 5, column 'effort': 'many' is not a number",
        "row 4, column 'effort': '0' is zero effort",
        "too few years: 4",
    ]
    assert all(part in problem for part, problem in zip(expected, caught.value.problems, strict=True))


@pytest.mark.parametrize(
    ("factors", "year"),
    [
        ([1, 1, 1000, 1, 1, 1], 2003),
        ([1, 1, 0.001, 1, 1, 1], 2003),
        ([1, 1, 1, 1, 1, 1000], 2006),
        ([1] * 3 + [1000] * 3, 2004),
    ],
)
def test_a_slip_of_units_is_noted_once(factors, year):
    (note,) = series_of({"catch": CATCH * factors}).doubts
    assert note.startswith("Check the units:") and str(year) in note


LONG = "stock,year,catch\n" + "".join(
    f"{name},{2001 + i},{i + 1}\n" for i in range(5) for name in ("sole", "NA", "cod")
)


def test_a_long_file_needs_a_stock(save):
    table = read_table(save(LONG))
    with pytest.raises(InputError, match="3 stocks.*`stock`.*`optfish batch`"):
        read_series(table)
    with pytest.raises(InputError, match="no stock 'hake'"):
        read_series(table, stock="hake")
    assert read_series(table, stock="Cod").name == "cod"


@pytest.mark.parametrize("bad_row", ["cod,2002,x", "cod,2oo2,2", "cod,2002,1,294"])
def test_a_bad_row_fails_only_its_own_stock(save, bad_row):
    table = read_table(save(LONG.replace("cod,2002,2", bad_row)))
    parts = pickle.loads(pickle.dumps(dict(stock_tables(table))))
    assert (list(parts), count_stocks(table)) == (["sole", "NA", "cod"], 3)
    assert read_series(parts["NA"]).catch.tolist() == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="row 7"):
        read_series(parts["cod"])


def test_a_row_without_its_stock_is_not_dropped(save):
    parts = dict(stock_tables(read_table(save(LONG.replace("cod,2002", ",2002")))))
    with pytest.raises(InputError, match="row 7 names no stock"):
        read_series(parts["NA"])


def test_the_whole_file_settles_each_stocks_numbers(save):
    parts = dict(stock_tables(read_table(save("area;year;catch\na;2001;0,5\nb;2001;1,294\n")), "area"))
    series = read_series(parts["b"], min_years=1)
    assert (series.name, series.catch.tolist(), series.notes) == ("b", [1.294], ())


def test_a_stock_column_of_sizes_does_not_split_the_table():
    assert series_of({"catch": CATCH, "effort": EFFORT, "Stock (t)": 10 * EFFORT}).catch.tolist() == CATCH.tolist()


def test_published_series(shared_data):
    paths = sorted((shared_data / "series").glob("*.csv"))
    assert paths
    for path in paths:
        expected, series = pd.read_csv(path), read_series(read_table(path))
        assert_allclose(series.catch, expected["catch"])
        assert len(series.indices) == (0 if "effort" in expected else expected.shape[1] - 2)


@pytest.mark.parametrize(("name", "count"), [("many-stocks/Stocks_Catch_EU_1.csv", 394), ("simulated/stocks.csv", 90)])
def test_published_long_files(shared_data, name, count):
    frame = pd.read_csv(shared_data / name)
    totals = {stock: np.nansum(read_series(part).catch) for stock, part in stock_tables(read_table(shared_data / name))}
    assert len(totals) == count
    assert totals == pytest.approx(frame.iloc[:, 2].groupby(frame.iloc[:, 0]).sum().to_dict())
