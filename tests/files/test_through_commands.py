"""What the reader does, as the public functions and the command line show it."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import optfish
from optfish.api.money import money_series
from optfish.api.reproduce import portable, scenario_text
from optfish.api.study import open_study
from optfish.cli.main import main
from optfish.files.words.units import split_rate
from optfish.model.errors import InputError

GROWTH = {
    "l_infinity": 32,
    "growth_k": 0.5,
    "weight_a": 0.01,
    "weight_b": 3,
    "natural_mortality": 0.6,
    "total_catch": 90,
}


def test_several_files_as_a_list_on_the_command_line_and_in_a_scenario(save, stock, capsys):
    catch, effort = stock[["year", "catch"]], stock[["year", "effort"]].assign(price=2.0)
    paths = [save(catch.to_csv(index=False), "a.csv"), save(effort.to_csv(index=False), "b.csv")]
    scenario = save('data = ["a.csv", "b.csv"]', "both.toml")
    for source in (paths, [catch, effort], scenario):
        assert_allclose(optfish.rents(source, price_column="price", cost=1).table.rent, 2 * stock.catch - stock.effort)
    assert main(["rents", *map(str, paths), "--price", "2", "--cost", "1", "--json"]) == 0
    assert "'effort' as effort" in " ".join(json.loads(capsys.readouterr().out)["assumptions"])
    assert main(["rents", *map(str, paths), "--price", "2", "--cost", "1", "--out", str(paths[1])]) == 2
    with pytest.raises(InputError, match="only tables can be joined"):
        optfish.assess([paths[0], scenario])


def test_effort_with_no_weight_is_left_out(stock):
    frame, quick = stock.drop(columns="cpue"), {"method": "likelihood"}
    without = optfish.assess(frame.drop(columns="effort"), **quick)
    assert optfish.assess(frame, indices={"effort": {"weight": 0}}, **quick).msy == pytest.approx(without.msy)


def test_usipas_price_per_kilogram_is_applied_per_tonne():
    rents = optfish.rents("data/usipa.csv", price_column="beach price", cost=99588)
    assert rents.table.rent[2015] == pytest.approx(4.89e9, rel=2e-3)
    assert "multiplied by 1,000" in repr(rents)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("beach price (MWK/kg)", ("MWK", "kg")),
        ("price_usd_per_kg", ("usd", "kg")),
        ("price_kg", ("", "kg")),
        ("Price per tonne (€)", ("€", "tonne")),
        ("Harga (Rp/kg)", ("Rp", "kg")),
        ("Cost (1000 US$ per boat-day)", ("1000 US$", "boat-day")),
        ("Cost per unit effort", ("", "")),
        ("PRICE", ("", "")),
    ],
)
def test_the_units_of_a_price(header, expected):
    assert split_rate(header) == expected


def priced(stock, price, cost):
    columns = {"Catch (thousand t)": stock.catch, "Effort (1000 days)": stock.effort, price: 2.0, cost: 3.0}
    return optfish.rents(stock[["year"]].assign(**columns), price_column=price, cost_column=cost).table


def test_money_is_brought_to_the_units_of_catch_and_effort(stock):
    table = priced(stock, "Price (USD/kg)", "Cost (1000 USD/day)")
    assert_allclose(table.rent, 2e6 * stock.catch - 3e6 * stock.effort)


@pytest.mark.parametrize(
    ("price", "cost"), [("Price (USD/box)", "Cost"), ("Price", "Cost per trip"), ("Price (USD/t)", "Cost (EUR/day)")]
)
def test_units_that_cannot_be_reconciled_are_refused(stock, price, cost):
    with pytest.raises(InputError, match="cannot be converted|one currency"):
        priced(stock, price, cost)


def test_a_monthly_price_is_weighted_by_the_catch():
    frame = pd.DataFrame({"year": np.repeat(range(2000, 2005), 2), "month": [1, 7] * 5, "effort": 1})
    table = optfish.rents(frame.assign(catch=[9, 1] * 5, price=[2, 12] * 5), price_column="price", cost=1).table
    assert_allclose(table.revenue, 9 * 2 + 12)


def test_an_absolute_biomass_is_brought_to_the_unit_of_catch(stock):
    frame = stock[["year"]].assign(**{"catch (t)": stock.catch, "Biomass (kt)": stock.survey / 10})
    fit = optfish.assess(frame, indices={"Biomass": {"kind": "biomass"}}, method="likelihood")
    assert_allclose(fit.series.indices[0].values, 100 * stock.survey)


@pytest.mark.parametrize("header", ["2015", "Length (cm)", "TL"])
def test_lengths_of_single_fish_are_put_in_classes(save, header):
    lengths = np.random.default_rng(0).normal(17, 3, 900).round(1)
    raw = optfish.cohort(save("\n".join([header, *map(str, lengths)])), **GROWTH)
    edges = np.arange(np.floor(lengths.min()), lengths.max() + 1)
    counted = pd.DataFrame({"lower_length": edges[:-1], "frequency": np.histogram(lengths, edges)[0]})
    assert raw.biomass == pytest.approx(optfish.cohort(counted, **GROWTH).biomass)


def test_lengths_of_several_years_are_not_pooled(save):
    path = save("2014,2015\n" + "".join(f"{10 + i % 9},{12 + i % 7}\n" for i in range(40)))
    with pytest.raises(InputError, match="`length_column`"):
        optfish.cohort(path, **GROWTH)
    assert optfish.cohort(path, length_column="2015", **GROWTH).classes.index[0] == 12
    with pytest.raises(InputError, match="mixes '2014', '2015'"):
        optfish.cohort(pd.read_csv(path).melt(var_name="year", value_name="length"), **GROWTH)


def test_growth_in_millimetres_against_lengths_in_centimetres_is_doubted():
    table = pd.DataFrame({"mid_length (cm)": [12.5, 17.5, 22.5, 27.5], "frequency": [30, 90, 20, 2]})
    assert not any("units" in warning for warning in optfish.cohort(table, **GROWTH).warnings)
    assert "Check the units" in optfish.cohort(table, **GROWTH | {"l_infinity": 320}).warnings[0]


@pytest.mark.filterwarnings("error:Glyph")
def test_letters_without_a_font_draw_one_plain_note(stock, save, tmp_path, capsys):
    # Few fonts have these rare characters.
    path, name = save(stock.to_csv(index=False)), "\U0002a700\U0002a701"
    options = ["--price", "2", "--cost", "1", "--name", name, "--plot", str(tmp_path / "rents.png")]
    assert main(["rents", str(path), *options]) == 0
    assert len(capsys.readouterr().err.splitlines()) <= 1


@pytest.mark.parametrize("units", [["days", "days"], ["days", "hooks"]])
def test_a_scenario_and_a_saved_study_keep_fleets_cvs_and_prices(save, stock, units):
    landings = stock[["year", "catch", "effort"]].merge(
        pd.DataFrame({"gear": ["a", "b"], "effort unit": units}), how="cross"
    )
    landings["catch"] *= np.random.default_rng(0).uniform(0.8, 1.2, 24)
    others = stock[["year", "survey"]].assign(cv=0.3, **{"price (USD/kg)": stock.cpue})
    study = open_study([landings, others], {"price_column": "price", "catch_unit": "t"})
    for again in (open_study(save(scenario_text(study), "again.toml"), {}), portable(study)):
        pd.testing.assert_frame_equal(again.series.to_frame(), study.series.to_frame())
        assert [fleet.effort_unit for fleet in again.series.fleets] == units
        assert_allclose(again.series.indices[-1].cv, 0.3)
        assert_allclose(money_series(again).price, 1000 * stock.cpue)


def test_a_scenario_keeps_the_cvs_of_catch_and_of_catch_over_effort(save, stock):
    study = open_study(stock[["year", "catch", "effort"]].assign(cpue_cv=0.25, catch_cv=0.1), {})
    again = open_study(save(scenario_text(study), "again.toml"), {}).series
    assert_allclose([again.effort_cv, again.catch_cv], [[0.25] * 12, [0.1] * 12])


def test_a_label_that_contradicts_the_header_is_noted(stock):
    series = open_study(stock.rename(columns={"catch": "catch (kg)"}), {"catch_unit": "t"}).series
    assert series.catch[0] == stock.catch[0] and "only relabels" in series.notes[-1]
