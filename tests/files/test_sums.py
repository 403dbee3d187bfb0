import calendar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from optfish.files.series.reader import read_series, stock_tables
from optfish.files.table import read_table
from optfish.model.errors import InputError


@pytest.fixture
def monthly(stock):
    frame = stock[["year", "catch", "effort"]].merge(pd.DataFrame({"month": range(1, 13)}), how="cross")
    return frame.assign(catch=frame.catch * frame.month / 78, effort=frame.effort * (13 - frame.month) / 78)


@pytest.fixture
def by_gear(stock):
    shares = pd.DataFrame({"gear": ["Trawl", "Gillnet"], "of_catch": [0.7, 0.3], "of_effort": [0.4, 0.6]})
    frame = stock[["year", "catch", "effort"]].merge(shares, how="cross")
    return frame.assign(catch=frame.catch * frame.pop("of_catch"), effort=frame.effort * frame.pop("of_effort"))


def assert_stock(series, stock):
    assert series.years.tolist() == stock.year.tolist()
    assert_allclose([series.catch, series.effort], [stock.catch, stock.effort])
    assert (series.doubts, series.indices) == ((), ())


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y-%m", "%b %Y", "%Y%m", "%YM%m", "%Y-%m-%d 08:30:00"]
)
def test_dated_rows_are_summed(read, stock, monthly, form):
    dates = pd.to_datetime(monthly[["year", "month"]].assign(day=1)).dt.strftime(form)
    frame = monthly[["catch", "effort"]].assign(Date=dates)
    assert_stock(read(frame), stock)
    assert read(frame[:-5]).years[-1] == 2010


def test_months_by_name_under_merged_years_with_totals(read, stock, monthly):
    monthly["month"] = [calendar.month_abbr[month] for month in monthly.month]
    totals = stock[["year", "catch", "effort"]].assign(month="Total")
    frame = pd.concat([monthly, totals]).sort_values("year", kind="stable")
    series = read(frame.assign(year=frame.year.astype(str).mask(frame.year.duplicated())))
    assert_stock(series, stock)
    assert series.rows[2001] == "row 15 and 11 more"


def test_quarters_and_fractions(read, stock, monthly):
    quarterly = monthly.groupby(["year", (monthly.pop("month") + 2) // 3]).sum().reset_index()
    assert_stock(read(quarterly.rename(columns={"month": "Trimestre"})), stock)
    quarter = quarterly.pop("month")
    assert_stock(read(quarterly.assign(year=quarterly.year + (quarter - 1) / 4)), stock)
    assert_stock(read(quarterly.assign(year=quarterly.year.astype(str) + "Q" + quarter.astype(str))), stock)


def test_a_catch_rate_is_total_catch_over_total_effort(read, stock, monthly):
    monthly["cpue"] = monthly.catch / monthly.effort
    assert_stock(read(monthly), stock)
    assert_allclose(read(monthly.drop(columns="effort")).indices[0].values, stock.catch / stock.effort)


def test_a_yearly_figure_among_months_is_neither_summed_nor_raised(read, stock, monthly):
    yearly = stock.set_index("year").loc[monthly.year].reset_index()
    series = read(monthly.assign(effort=yearly.effort.where(monthly.month == 1), survey=yearly.survey))
    assert_allclose([series.effort, series.indices[0].values], [stock.effort, stock.survey])


def test_rows_without_effort_do_not_raise_the_catch_rate(read, monthly):
    monthly.loc[(monthly.year == 2003) & (monthly.month > 8), "effort"] = np.nan
    series, known = read(monthly), monthly[monthly.year == 2003].dropna().sum()
    assert series.catch[3] / series.effort[3] == pytest.approx(known.catch / known.effort)


@pytest.mark.parametrize("filling", [None, 0])
def test_a_part_year_at_the_end_is_left_out_and_named(read, monthly, filling):
    monthly.loc[(monthly.year == 2011) & (monthly.month > 9), ["catch", "effort"]] = filling
    series = read(monthly)
    assert series.years[-1] == 2010 and len(series.doubts) == 1 and "2011 is a part year" in series.doubts[0]


def test_a_gap_is_doubted_and_a_closed_season_is_not(read, monthly):
    assert read(monthly[monthly.month < 10]).doubts == ()
    (doubt,) = read(monthly[(monthly.year != 2004) | (monthly.month < 10)]).doubts
    assert "part year in 2004" in doubt


def test_a_month_entered_twice_is_refused(read, monthly):
    for frame in (pd.concat([monthly, monthly[5:6]]), pd.concat([monthly, monthly])):
        with pytest.raises(InputError, match="duplicate year") as refusal:
            read(frame)
        assert len(refusal.value.problems) == 1


def test_single_landings_by_site_and_species(save):
    random = np.random.default_rng(1)
    dates = pd.Timestamp("2010-01-01") + pd.to_timedelta(random.integers(0, 2191, 3000), "D")
    frame = pd.DataFrame({"Landing date": dates, "Landing site": random.choice(["Msaka", "Chembe"], 3000)})
    frame = frame.assign(
        Species=random.choice(["usipa", "utaka"], 3000), **{"Catch (kg)": random.integers(1, 90, 3000)}
    )
    expected = frame.groupby(["Species", dates.year])["Catch (kg)"].sum()
    for name, rows in stock_tables(read_table(save(frame.to_csv(index=False)))):
        series = read_series(rows)
        assert (series.catch.tolist(), series.doubts) == (expected[name].tolist(), ())


def test_gears_become_fleets(read, stock, by_gear):
    series = read(by_gear)
    assert_stock(series, stock)
    assert [fleet.name for fleet in series.fleets] == ["Trawl", "Gillnet"]
    assert_allclose([series.fleets[1].catch, series.fleets[1].effort], [0.3 * stock.catch, 0.6 * stock.effort])
    assert read(by_gear, fleet_column="").fleets == () == read(by_gear.rename(columns={"gear": "Area"})).fleets


@pytest.mark.parametrize("label", ["All gears", None])
def test_a_row_of_totals_is_not_a_gear(read, stock, by_gear, label):
    assert_stock(read(pd.concat([by_gear, stock[["year", "catch", "effort"]].assign(gear=label)])), stock)


def test_an_unknown_column_that_divides_the_years_is_asked_about(read, stock, by_gear):
    frame = by_gear.rename(columns={"gear": "Zana"})
    with pytest.raises(InputError, match="'Zana'.*`fleet_column`.*`stock_column`") as refusal:
        read(frame)
    assert len(refusal.value.problems) == 1
    assert_stock(read(frame, fleet_column="Zana"), stock)
    assert_allclose(read(frame, stock_column="Zana", stock="trawl").catch, 0.7 * stock.catch)


def test_efforts_in_different_units_are_not_summed(read, stock, by_gear):
    series = read(by_gear.assign(**{"Effort unit": ["hours", "nets"] * 12}))
    assert series.effort is None and [fleet.effort_unit for fleet in series.fleets] == ["hours", "nets"]
    assert_allclose(series.indices[0].values, 0.7 * stock.catch / (0.4 * stock.effort))


def test_a_shift_between_unlike_gears_is_not_taken_for_a_change_in_the_stock(read):
    effort = np.ravel([np.linspace(10, 100, 8), np.linspace(100, 10, 8)], order="F")
    frame = pd.DataFrame({"year": np.repeat(range(2000, 2008), 2), "gear": ["trawl", "line"] * 8, "effort": effort})
    frame["catch"] = effort * np.tile([5, 1], 8)
    assert [np.ptp(index.values) for index in read(frame).indices] == pytest.approx([0, 0])
    stated = read(frame.rename(columns={"effort": "effort (days)"}))
    assert_allclose(stated.effort, 110)
    assert "Standardise" in stated.doubts[0]


def test_each_gears_catch_rate_is_its_own_index(read, stock, by_gear):
    series = read(by_gear.assign(cpue=np.ravel([stock.cpue, stock.survey], order="F")).drop(columns="effort"))
    assert [index.name for index in series.indices] == ["cpue Trawl", "cpue Gillnet"]
    assert_allclose([index.values for index in series.indices], [stock.cpue, stock.survey])


def test_a_gear_that_has_not_reported_is_doubted(read, by_gear):
    (doubt,) = read(by_gear[:-1]).doubts
    assert "2011" in doubt and "'Gillnet'" in doubt


def test_the_rows_units_of_catch_are_reconciled_or_refused(read, stock, by_gear):
    assert_stock(read(by_gear.assign(catch=by_gear.catch * ([1, 1000] * 12), unit=["t", "kg"] * 12)), stock)
    with pytest.raises(InputError, match="cannot be added up"):
        read(by_gear.assign(unit=["Tonnes", "Number"] * 12))


@pytest.mark.parametrize(
    "headers",
    [
        ["Catch Zambia (t)", "Effort Zambia", "zimbabwe_catch", "zimbabwe_effort"],
        ["Catch (Zambia)", "Effort (Zambia)", "Catch (Zimbabwe)", "Effort (Zimbabwe)"],
        ["Catch Siavonga", "Effort Siavonga", "Catch Binga", "Effort Binga"],
    ],
)
@pytest.mark.parametrize("with_total", [False, True])
def test_fleets_in_columns(read, stock, headers, with_total):
    parts = [0.7 * stock.catch, 0.4 * stock.effort, 0.3 * stock.catch, 0.6 * stock.effort]
    frame = stock[["year"]].assign(**dict(zip(headers, parts, strict=True)))
    series = read(frame.assign(**{"Total catch": stock.catch}) if with_total else frame)
    assert_stock(series, stock)
    assert_allclose([values for fleet in series.fleets for values in (fleet.catch, fleet.effort)], parts)
    assert series.fleets[0].name in headers[0]


def test_fleets_columns_in_other_units(read, stock):
    columns = {"Trawl catch (t)": stock.catch, "Trawl effort (hooks)": stock.effort}
    columns |= {"Line catch (kg)": stock.catch, "Line effort (1000 hooks)": stock.effort / 1e6}
    series = read(stock[["year"]].assign(**columns))
    assert_allclose([series.catch, series.effort], [1.001 * stock.catch, 1.001 * stock.effort])


def test_many_stocks_each_with_fleets(save, stock, by_gear):
    frame = pd.concat([by_gear.assign(stock="cod"), by_gear.assign(stock="hake", catch=by_gear.catch * 2)])
    table = read_table(save(frame.to_csv(index=False)))
    assert_stock(read_series(table, stock="cod"), stock)
    assert_allclose(read_series(dict(stock_tables(table))["hake"]).fleets[0].catch, 1.4 * stock.catch)


def test_units_in_the_gears_names_keep_their_efforts_apart(read, by_gear):
    assert read(by_gear.assign(gear=["Trawl (hours)", "Line (1000 hooks)"] * 12)).effort is None


def test_a_gear_spelt_two_ways_is_one_fleet(read, by_gear):
    by_gear.loc[0, "gear"] = "trawl."
    assert len(read(by_gear).fleets) == 2


def test_landings_pasted_twice_are_doubted(read):
    frame = pd.DataFrame({"date": pd.date_range("2010-01-05", "2015-12-25", freq="10D"), "catch": 5})
    (doubt,) = read(pd.concat([frame, frame[frame.date.dt.year == 2012]])).doubts
    assert "2012" in doubt and "copies" in doubt


def test_a_survey_that_skips_an_area_is_doubted(read, by_gear):
    frame = by_gear.rename(columns={"gear": "area"}).assign(survey=[9.5, np.nan, *np.linspace(9, 3, 22)])
    (doubt,) = read(frame).doubts
    assert "'survey'" in doubt and "2000" in doubt
