import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from optfish.files.series.reader import read_series, stock_tables
from optfish.files.table import read_table
from optfish.model.errors import InputError


def line(*cells):
    return ",".join(str(cell) for part in cells for cell in ([part] if isinstance(part, str) else part)) + "\n"


def test_dlmtool(read, stock):
    text = line("Name", "Perch") + line("Year", stock.year) + line("Catch", stock.catch)
    text += line("Abundance index", stock.cpue) + "Duration t,12\nAverage catch over time t,9\nM,0.2\n"
    text += line("CAL 2001", range(30)) + "Current stock abundance,NA\nCV Abundance index,0.21\nUnits,1000 lbs\n"
    series = read(text)
    assert (series.name, series.units.catch, len(series.indices)) == ("Perch", "1000 lbs", 1)
    assert_allclose(
        [series.catch, series.indices[0].values, series.indices[0].cv], [stock.catch, stock.cpue, [0.21] * 12]
    )


FAO = '"Country (Name)","ASFIS species (Name)","FAO major fishing area (Name)","Unit (Name)"'
TONNES = "Africa - Inland waters,Tonnes - live weight"


def test_fishstatj_with_a_column_of_flags_after_each_year(save):
    text = line(FAO, (f"[{year}],S" for year in range(2000, 2006)))
    text += f"Kenya,Nile perch,{TONNES},0,...,10,,20,E,30,,40,,50,\nUganda,Nile perch,{TONNES},0,...,1,,2,,0,N,4,,5,\n"
    text += f"Kenya,Dagaa,{TONNES},7,,7,,7,,7,,7,,7,\nTotals - Tonnes - live weight,,,,7,,18,,29,,37,,51,,62,\n"
    stocks = dict(stock_tables(read_table(save(text + '"FAO. 2024. Fishery and Aquaculture Statistics."\n'))))
    series = read_series(stocks["Nile perch"])
    assert list(stocks) == ["Nile perch", "Dagaa"] and series.units.catch == "Tonnes - live weight"
    assert series.to_frame().catch.to_dict() == {2001: 11, 2002: 22, 2003: 30, 2004: 44, 2005: 55}


def test_fishstatj_with_flags_in_the_cells(read):
    series = read(line(FAO, range(2000, 2006)) + f"Kenya,Dagaa,{TONNES},...,-,0 0,1200 F,1300,1400 E\n")
    assert series.catch.tolist() == [0, 0, 1200, 1300, 1400]


def test_years_across_the_top_for_several_measures_and_stocks(read, stock):
    text = "Landings\n" + line("Species", "Item", "Unit", stock.year[::-1])
    for name, scale in (("cod", 1), ("hake", 2)):
        text += line(name, "Catch", "t", scale * stock.catch[::-1]) + line("", "Effort", "days", stock.effort[::-1])
    series = read(text, stock="hake")
    assert_array_equal([series.catch, series.effort], [2 * stock.catch, stock.effort])
    assert (series.units.catch, series.units.effort) == ("t", "days")


def test_a_transposed_dataframe(stock):
    assert_array_equal(read_series(read_table(stock.set_index("year").T)).effort, stock.effort)


def test_a_bad_cell_under_a_year_is_named_by_both(read):
    with pytest.raises(InputError, match="row 2 under 2002.*'x' is not a number"):
        read("Species,2000,2001,2002,2003,2004\nperch,1,2,x,4,5\n")


def test_months_across_the_top(read):
    text = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total,Effort\n"
    series = read(text + "".join(line([2000 + i], [i + 1] * 12, [12 * i + 12, 50 + i]) for i in range(5)))
    assert (series.catch.tolist(), series.effort.tolist()) == ([12, 24, 36, 48, 60], [50, 51, 52, 53, 54])


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv(sep=" ", index=False),
        lambda frame: frame.to_csv(sep=" ", index=False, decimal=","),
        lambda frame: frame.to_csv(sep=" ", index_label=False, quoting=2),  # R's write.table
        lambda frame: frame.to_string(),
        lambda frame: (
            "Lake Kariba, 2020\n\n" + frame.rename(columns={"catch": "Catch (metric t)"}).to_string(index=False)
        ),
        lambda frame: frame.to_csv(sep=" ", index=False).replace("catch", "Total catch ").replace("year ", "year  "),
    ],
)
def test_text_separated_by_spaces(read, stock, write):
    series = read(write(stock[["year", "catch", "cpue"]]))
    assert_array_equal([series.catch, series.indices[0].values], [stock.catch, stock.cpue])


def test_a_gap_between_spaces_does_not_shift_a_column(read, stock):
    with pytest.raises(InputError, match="row 4 has 4 fields between spaces"):
        read(stock.assign(effort=stock.effort.mask(stock.year == 2002)).to_string(index=False, na_rep=""))


def test_a_point_for_thousands_is_not_taken_for_one(save, stock):
    path = save(
        "year,catch\n"
        + "".join(f"{y},{c:_.0f}\n".replace("_", ".") for y, c in stock[["year", "catch"]].itertuples(False))
    )
    with pytest.raises(InputError, match="`decimal`"):
        read_series(read_table(path))
    assert_array_equal(read_series(read_table(path, decimal=",")).catch, stock.catch)


def test_fractional_years_time_the_index(read, stock):
    series = read(stock[["year", "catch", "survey"]].assign(year=stock.year + 0.75))
    assert (series.years[0], series.indices[0].timing) == (2000, 0.75)


@pytest.fixture
def save_frames(save):
    return lambda **frames: [save(frame.to_csv(index=False), f"{name}.csv") for name, frame in frames.items()]


def test_files_are_joined_on_year(read, save_frames, stock):
    index = stock[3:][["year", "survey"]].set_axis(["Yr", "LL1"], axis=1)[::-1]
    series = read(save_frames(cpue=index, se=index.assign(LL1=0.2), landings=stock[["year", "catch"]]))
    assert_array_equal(series.indices[0].values, [np.nan] * 3 + stock.survey[3:].tolist())
    assert_allclose(series.indices[0].cv[3:], np.sqrt(np.expm1(0.04)))
    assert (series.indices[0].name, series.rows[2001]) == ("LL1", "row 3 of landings.csv")


def test_a_file_whose_name_says_nothing_is_asked_about(read, save_frames, stock):
    paths = save_frames(a=stock[["year", "catch"]], b=stock[["year"]].assign(LL1=stock.cpue))
    with pytest.raises(InputError, match="'LL1'.*`index_columns`"):
        read(paths)
    assert_array_equal(read(paths, index_columns=["LL1"]).indices[0].values, stock.cpue)


def test_joined_files_keep_their_own_periods_and_notations(read, save, stock):
    halves = "Date;Catch\n" + "".join(
        f"{y}-{m}-01;{c / 2}\n".replace(".", ",")
        for y, c in stock[["year", "catch"]].itertuples(False)
        for m in ("01", "07")
    )
    series = read([save(halves, "a.csv"), save(stock[["year", "effort", "cpue"]].to_csv(index=False), "b.csv")])
    assert_allclose([series.catch, series.effort, series.indices[0].values], [stock.catch, stock.effort, stock.cpue])


def test_files_with_the_same_header(read, save_frames, stock):
    catch, cpue = stock[["year", "catch"]], stock[["year", "cpue"]]
    series = read(save_frames(early=catch[:6], late=catch[6:], trawl=cpue, line=cpue.assign(cpue=stock.survey)))
    assert_array_equal([series.catch, *(i.values for i in series.indices)], [stock.catch, stock.cpue, stock.survey])
    with pytest.raises(InputError, match="both have 'catch'.*'catch line'"):
        read(save_frames(trawl=catch, line=catch))
    named = {name: catch.rename(columns={"catch": f"catch {name}"}) for name in ("trawl", "line")}
    assert_array_equal(read(save_frames(**named)).catch, 2 * stock.catch)


def test_fleets_in_a_file_of_catches_and_one_of_efforts(read, save_frames, stock):
    catch, effort = (
        stock[["year"]].assign(Binga=stock[name] / 4, Kariba=stock[name] * 0.75) for name in ("catch", "effort")
    )
    series = read(save_frames(catch=catch, effort=effort))
    assert [fleet.name for fleet in series.fleets] == ["Binga", "Kariba"]
    assert_allclose([series.catch, series.effort], [stock.catch, stock.effort])


def test_joined_files_of_many_stocks(read, save_frames, stock):
    both = pd.concat([stock.assign(stock="cod"), (2 * stock).assign(stock="hake", year=stock.year)])
    paths = save_frames(a=both[["stock", "year", "catch"]], b=both[["stock", "year", "cpue"]])
    assert_array_equal(read(paths, stock="hake").indices[0].values, 2 * stock.cpue)
    with pytest.raises(InputError, match="Add a column 'stock'"):
        read([paths[0], *save_frames(c=stock[["year", "cpue"]])], stock="hake")


def test_sheets_are_joined(read, save_workbook, stock):
    def rows(header, values):
        return [["Year", header], *zip(stock.year, values, strict=True)]

    series = read(save_workbook(Catch=rows("Total", stock.catch), Survey=rows("North", stock.survey), About=[["x"]]))
    assert_array_equal([series.catch, series.indices[0].values], [stock.catch, stock.survey])
    assert series.indices[0].kind == "survey"


def test_jabbas_three_files(read, shared_data):
    paths = sorted((shared_data / "official" / "jabba-swordfish").glob("*.csv"))
    catch, cpue, errors = (pd.read_csv(path, index_col=0) for path in paths)
    series = read(paths)
    assert_array_equal(series.catch, catch.Catch)
    assert [index.name for index in series.indices] == cpue.columns.tolist()
    for index in series.indices:
        assert_allclose([index.values, np.sqrt(np.log1p(index.cv**2))], [cpue[index.name], errors[index.name]])


def test_months_down_the_side_and_quarters_across_the_top(read):
    down = line("Month", range(2000, 2005)) + "".join(line([month], range(1, 6)) for month in range(1, 13))
    across = "Year,Q1,Q2,Q3,Q4\n" + "".join(line([2000 + i], [3 * i + 3] * 4) for i in range(5))
    assert read(down).catch.tolist() == read(across).catch.tolist() == [12, 24, 36, 48, 60]


def test_a_column_of_values_beside_one_that_names_them(read, stock):
    long = stock[["year", "catch", "effort"]].melt("year")
    series = read(long.assign(unit=np.repeat(["t", "days"], 12)))
    assert_array_equal([series.catch, series.effort], [stock.catch, stock.effort])
    assert (series.units.catch, series.units.effort) == ("t", "days")


def test_a_fault_on_every_row_takes_a_few_lines(read, stock):
    with pytest.raises(InputError, match="is not a number") as refusal:
        read(pd.concat([stock, stock.assign(year=stock.year + 12)]).assign(catch="12 t"))
    assert len(refusal.value.problems) == 3


def test_a_yearly_file_beside_dated_landings_may_not_repeat_a_year(read, save_frames, stock):
    landings = pd.DataFrame({"date": pd.date_range("2000-01-05", "2011-12-25", freq="20D"), "catch": 5})
    with pytest.raises(InputError, match="duplicate year 2003"):
        read(save_frames(a=landings, b=pd.concat([stock, stock[3:4]])[["year", "effort"]]))


def test_a_fleets_name_in_the_files_of_catch_index_and_errors(read, save_frames, stock):
    years = stock[["year"]]
    frames = {"catch": years.assign(LL=stock.catch, PS=1), "cpue": years.assign(LL=stock.survey, n=range(30, 42))}
    series = read(save_frames(**frames, cv=years.assign(LL=0.3)))
    assert_allclose([series.catch, *(i.cv for i in series.indices)], [stock.catch + 1, [0.3] * 12])
