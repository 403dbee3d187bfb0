import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import optfish

Q = {"bream": {"seine": 1e-4, "trawl": 4e-4}, "pike": {"seine": 2e-4, "trawl": 0.5e-4}}
GROWTH = {"bream": (0.5, 10_000), "pike": (0.7, 4_000)}
FIT = {"method": "likelihood", "growth": "logistic"}
EXACT = FIT | {"horizon": 4}


@pytest.fixture(scope="module")
def rows():
    """Synthetic and noise-free, with a row for each year, stock and fleet."""
    seine = np.r_[np.linspace(100, 2200, 14), np.linspace(2000, 900, 10)]
    efforts, found = {"seine": seine, "trawl": seine / 4}, []
    for stock, (r, k) in GROWTH.items():
        biomass = k
        for t in range(len(seine)):
            f = sum(Q[stock][fleet] * effort[t] for fleet, effort in efforts.items())
            path = solve_ivp(lambda _, y: [r * y[0] * (1 - y[0] / k) - f * y[0], y[0]], (0, 1), [biomass, 0], rtol=1e-9)  # noqa: B023
            biomass, mean = path.y[:, -1]
            found += [(2000 + t, stock, name, Q[stock][name] * e[t] * mean, e[t]) for name, e in efforts.items()]
    return pd.DataFrame(found, columns=["year", "stock", "fleet", "catch (t)", "effort (days)"])


def catchabilities(result):
    fleets = result.to_dict()["fleets"]
    return {
        stock: {name: fleet["catchability"][stock] for name, fleet in fleets.items()} for stock in result.fishery.stocks
    }


def many(stocks, fleets):
    own = {f"s{n}": {"parameters": {"r": 0.5, "k": 1000, "biomass": 400}, "price": 1} for n in range(stocks)}
    gear = {"effort": 1, "cost": 1, "catchability": dict.fromkeys(own, 0.01)}
    return {"stocks": own, "fleets": {f"f{n}": gear for n in range(fleets)}}


def test_rows_give_an_assessment_for_each_stock_and_a_catchability_for_each_fleet(rows):
    result = optfish.compare(rows, by_fleet=True, **EXACT)
    assert {name: fit.r for name, fit in result.context.assessments.items()} == pytest.approx(
        {"bream": 0.5, "pike": 0.7}, 1e-4
    )
    assert catchabilities(result) == {stock: pytest.approx(q, rel=1e-4) for stock, q in Q.items()}
    assert result.fishery.by_fleet("effort").tolist() == pytest.approx([900, 225])


def test_columns_give_the_same_and_a_scenario_adds_costs(rows, tmp_path):
    wide = rows[rows.stock == "pike"].pivot(index="year", columns="fleet", values=["catch (t)", "effort (days)"])
    wide.set_axis([f"{fleet.title()} {what}" for what, fleet in wide.columns], axis=1).to_csv(tmp_path / "pike.csv")
    (tmp_path / "lake.toml").write_text(
        '[stocks.pike]\ndata = "pike.csv"\n[fleets.seine]\ncost = 0.1\n[fleets.trawl]\ncost = 0.1'
    )
    result = optfish.compare(tmp_path / "lake.toml", **EXACT)
    assert catchabilities(result) == {"pike": pytest.approx(Q["pike"], rel=1e-4)}
    assert result.plans["optimal"].effort[-1, 1] == 0  # at the same cost, a trawl catches a quarter as much


def test_a_stock_that_one_fleet_catches_keeps_that_fleet(rows):
    points = optfish.reference_points(rows[(rows.stock == "bream") | (rows.fleet == "seine")], by_fleet=True, **FIT)
    assert [list(fleet.power) for fleet in points.fishery.fleets.values()] == [["bream", "pike"], ["bream"]]


@pytest.mark.parametrize(
    ("closed", "options", "kept"),
    [
        (["trawl"], {}, ["seine"]),
        (["trawl"], {"trawl": {}}, ["seine", "trawl"]),
        (["seine", "trawl"], {}, ["seine", "trawl"]),
    ],
)
def test_a_long_closure_loses_no_fleet_that_could_return(rows, closed, options, kept):
    table = rows[rows.stock == "pike"].copy()
    table.loc[(table.year > 2016) & table.fleet.isin(closed), ["catch (t)", "effort (days)"]] = 0
    fleets = optfish.formulate_plan(table, by_fleet=True, fleets=options, **EXACT).context.fishery.fleets
    assert list(fleets) == kept
    assert all((fleet.effort == 0) == (name in closed) for name, fleet in fleets.items())


def test_stocks_whose_data_end_in_different_years_start_together(rows):
    late = {"bream": {"interim_catch": 900}, "pike": {}}
    problem = optfish.formulate_plan(rows[(rows.year < 2023) | (rows.stock == "pike")], stocks=late, **EXACT)
    assert [stock.year for stock in problem.context.fishery.stocks.values()] == [2024, 2024]


@pytest.mark.slow
def test_kariba_s_countries_add_up_to_the_advice_for_one_fleet():
    fit = optfish.assess("kariba")
    whole, split = optfish.advise(fit, horizon=15), optfish.advise(fit, by_fleet=True, horizon=15)
    assert split.quota == pytest.approx(whole.quota, rel=1e-3)
    assert list(split.fleets.index) == ["Zimbabwe", "Zambia"]
    assert split.fleets.effort_change["Zambia"] == pytest.approx(split.fleets.effort_change["Zimbabwe"], abs=1e-3)
    assert split.fleets.licence_fee.isna().all() and split.comparison.context.values_catch


def test_the_two_kinds_of_boat_add_up_to_the_base_year():
    now = optfish.reference_points("nile-perch-fleets").table.loc["current"]
    assert [now.catch, now.profit, now.jobs] == pytest.approx([254.67, 52.88, 2.3 * 69_160], rel=1e-3)


def test_fleets_that_do_not_take_the_last_catch_are_doubted():
    assert optfish.reference_points("nile-perch", fleets={"a": {"effort": 40}}).fishery.doubts


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fleets": {"seine": {"catchability": {"sardin": 1}}}}, "`fleets.seine`.*'sardin'.*`sardine`"),
        ({"fleets": {"seine": {"jbos": 1}}}, "`fleets.seine.jbos` is not known.*`jobs`"),
        (
            {"fleets": {"new": {"effort": 1, "cost": 1, "catchability": {"bream": 1e-3}}}},
            "`fleets.new.jobs` is missing",
        ),
        (
            {"fleets": {"new": {"effort": 1, "jobs": 1, "catchability": {"bream": 1e-3}}}},
            "`fleets.new.cost` is missing",
        ),
        ({"fleets": {"new": {"catchability": {"bream": 1e-3}}}}, "`fleets.new`: `effort` is missing"),
        ({"fleets": {"seine": {"min_effort": {"99": 1}}}}, "`fleets.seine`: `min_effort` names the year 99"),
        ({"fleets": {"seine": {"discount_rate": 0}}}, "`fleets.seine`.*discount rate above 0"),
        ({"stocks": {"eel": {"parameters": {"r": 1, "k": 9, "biomass": 5}, "price": 1}}}, "No fleet catches 'eel'"),
        ({"stocks": {"eel": {"price": 1}}}, "`stocks.eel`: it needs `data`"),
        ({"stocks": {"bream": {"catch_unit": "kg"}, "sardine": {"catch_unit": "t"}}}, "t and kg"),
        ({"min_biomass": 100}, "`min_biomass` is for one stock"),
        ({"max_effort": 100}, "`fleets.NAME.max_effort`"),
        ({"cost": 2}, "`cost` does not apply: every fleet has its own"),
        ({"price": 2}, "`price` does not apply: every stock has its own"),
        ({"method": "likelihood"}, "`method` does not apply"),
        ({"risk": 0.1}, "`risk` needs uncertainty"),
    ],
)
def test_bad_input_is_refused_with_its_place(lake, options, cause):
    with pytest.raises(optfish.InputError, match=cause):
        optfish.compare(lake, **options)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("assess", "one stock at a time"),
        ("rule", "is for one stock"),
        ("evaluate", "is for one stock"),
        ("cohort", "no use"),
    ],
)
def test_a_command_for_one_stock_says_so(lake, command, cause):
    with pytest.raises(optfish.InputError, match=cause):
        getattr(optfish, command)(lake)


@pytest.mark.parametrize(("stocks", "fleets"), [(1, 201), (67, 3), (60, 60)])
def test_over_200_pairs_of_a_stock_and_a_fleet_are_refused(scenario, stocks, fleets):
    with pytest.raises(optfish.InputError, match=f"at most 200, and here it is {stocks} times {fleets}"):
        scenario(optfish.advise, **many(stocks, fleets))


def test_200_pairs_are_planned(scenario):
    assert scenario(optfish.formulate_plan, **many(20, 10), horizon=2).context.system.power.shape == (20, 10)


def test_stocks_in_a_table_are_counted_before_any_is_fitted(rows, monkeypatch):
    monkeypatch.setattr("optfish.api.system.assessed", lambda *_: pytest.fail("a stock was fitted"))
    table = pd.concat(rows[rows.stock == "pike"].assign(stock=f"pike {n}") for n in range(3))
    with pytest.raises(optfish.InputError, match="3 times 67"):
        optfish.advise(table, by_fleet=True, fleets=many(1, 67)["fleets"])


def test_one_fleet_has_no_jobs():
    with pytest.raises(optfish.InputError, match="`min_jobs` needs `fleets`"):
        optfish.compare("nile-perch", min_jobs=10)
