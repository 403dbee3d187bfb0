from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import optfish
from optfish.cli.main import main

STOCK = {"r": 0.5, "k": 10_000, "q": 1e-4, "biomass": 3000, "effort": 3500, "price": 900, "cost": 200, "year": 2025}
FLEETS = {
    "canoes": {"effort": 2000, "cost": 150, "jobs": 3, "effort_per_vessel": 10},
    "trawlers": {"effort": 500, "fishing_power": 3, "cost": 700, "jobs": 1, "effort_per_vessel": 50},
}


@cache
def plain():
    return optfish.advise(optfish.Fishery(**STOCK), effort_per_vessel=20, horizon=12)


@cache
def of_fleets():
    return optfish.advise(optfish.Fishery(**STOCK), fleets=FLEETS, horizon=12)


@cache
def uncertain():
    draws = pd.DataFrame({"biomass": np.linspace(1000, 5000, 401)})
    return optfish.advise(optfish.Fishery(**STOCK, ensemble=draws), horizon=12)


def year(biomass, effort):
    """The stock a year on and the catch, by SciPy."""
    path = solve_ivp(
        lambda _, x: [x[0] * (0.5 - x[0] / 20_000 - 1e-4 * effort), 1e-4 * effort * x[0]],
        (0, 1),
        [biomass, 0],
        rtol=1e-9,
    )
    return path.y[:, -1]


def effort_for(biomass, quota):
    return brentq(lambda effort: year(biomass, effort)[1] - quota, 0, 30_000)


def rows(advice, **proposals):
    table = advice.with_proposals(proposals).catch_options
    return table[table.index.get_level_values("basis") == "proposal"].set_index("name")


def text(advice):
    return " ".join(repr(advice).split())


@pytest.mark.parametrize(
    ("asked", "effort"),
    [
        ({"effort": 2000}, 2000),
        ({"licences": 100}, 2000),
        ({"closed_months": 3}, 3500 * 0.75),
        ({"closed_months": [1, 12], "displacement": 0.4}, 3500 * (1 - 0.6 / 6)),
        ({"closed_months": 12, "displacement": 0.5}, 0),
        ({"effort": 1500, "compliance": 0.6}, 2300),
    ],
)
def test_each_lever_is_an_effort_that_is_kept(asked, effort):
    row, biomass, course = rows(plain(), one=asked).loc["one"], 3000, []
    for _ in range(11):
        course.append((biomass / 5000, year(biomass, effort)[1]))
        biomass = year(biomass, effort)[0]
    catch = course[0][1]
    found = row[["catch", "b_over_bmsy", "b_over_bmsy_in_5", "catch_in_5", "b_over_bmsy_in_10", "catch_in_10"]]
    assert list(found) == pytest.approx([catch, course[1][0], *course[5], *course[10]], rel=1e-4)
    people = [effort, effort / 20, 900 * catch, 900 * catch - 200 * effort]
    assert list(row[["effort", "licences", "revenue", "profit"]]) == pytest.approx(people, rel=1e-4)


def test_a_quota_is_kept_until_the_stock_fails():
    advice = plain().with_proposals({"low": {"quota": 800}, "high": {"quota": 1400}, "wild": {"quota": 5000}})
    low, high, wild = (row for _, row in advice.catch_options.loc["proposal"].iterrows())
    biomass = 3000
    for _ in range(5):
        biomass = year(biomass, effort_for(biomass, 800))[0]
    assert [low.catch, low.effort, low.b_over_bmsy_in_5] == pytest.approx(
        [800, effort_for(3000, 800), biomass / 5000], rel=1e-4
    )
    biomass, fails = 3000, 2025
    while year(biomass, 30_000)[1] > 0.99 * 1400:
        biomass, fails = year(biomass, effort_for(biomass, 1400))[0], fails + 1
    assert f"high: a quota of 1,400. If it is kept, the stock cannot supply it from {fails}." in text(advice)
    assert (low.supplied, high.supplied, wild.supplied) == (True, True, False)
    assert wild.catch == pytest.approx(year(3000, 30_000)[1], rel=1e-3) and "wild (cannot be supplied)" in text(advice)


def test_chances_are_those_of_the_draws():
    found = rows(uncertain(), a={"quota": 2000}, b={"effort": 2500}, same={"quota": uncertain().quota})
    short = brentq(lambda biomass: year(biomass, 30_000)[1] - 0.99 * 2000, 1000, 5000)
    below = brentq(lambda biomass: year(biomass, 2500)[0] - 2500, 1000, 5000)
    assert [found.p_short["a"], found.p_below_limit["b"]] == pytest.approx(
        [(short - 1000) / 4000, (below - 1000) / 4000], abs=0.004
    )
    advised = uncertain().catch_options.loc["advised"]
    assert list(found.loc["same", advised.index]) == pytest.approx(list(advised), rel=1e-5)
    assert list(rows(uncertain(), shut={"effort": 0}, hard={"effort": 4000}).p_rebuilt) == [1, 0]


def test_the_look_ahead_meets_draws_from_the_whole_ensemble():
    row = rows(uncertain(), a={"quota": 1000}).loc["a"]

    def back_a_year(closing):
        return brentq(lambda biomass: year(biomass, effort_for(biomass, 1000))[0] - closing, 2764, 5000)

    least = 5000
    for _ in range(10):
        least = back_a_year(least)
    # It takes 300 of the 401 draws, which has a standard error of 0.015. The first 300 would give 0.27.
    assert row.p_rebuilt == pytest.approx((5000 - least) / 4000, abs=0.04)


def test_a_closed_season_shows_half_displacement_and_the_months_that_equal_the_cut():
    advice = plain().with_proposals({"ban": {"closed_months": 3}})
    row = advice.catch_options.loc["proposal"]
    assert row.catch_if_displaced == pytest.approx(year(3000, 3500 * 0.875)[1], rel=1e-4)
    assert "ban, half displaced" in text(advice) and "no credit for sparing spawners" in text(advice)
    months = advice.to_dict()["advice"]["closed_months"]
    assert rows(advice, equal={"closed_months": months}).catch["equal"] == pytest.approx(advice.quota, rel=1e-4)
    assert f"a closed season of {months:.1f} months" in text(advice)


def test_monthly_records_say_what_a_closed_month_removes(kapenta_frame):
    shares = np.r_[0.3, 0.2, [0.05] * 10]
    monthly = pd.DataFrame(
        [
            (f"{x.year}-{month + 1:02}", x.catch * s, x.effort * s)
            for x in kapenta_frame.itertuples()
            for month, s in enumerate(shares)
        ],
        columns=["month", "catch", "effort"],
    )
    advice = optfish.advise(monthly, estimate="peak", starts=1, horizon=5)
    found = rows(advice, busy={"closed_months": [1, 2]}, count={"closed_months": 2}, none={"closed_months": 0})
    assert list(found.effort) == pytest.approx(150_332 * np.array([0.5, 10 / 12, 1]))
    today = advice.catch_options.loc["status_quo_effort"]
    assert list(found.loc["none", today.index]) == pytest.approx(list(today), rel=1e-5)


def test_a_path_of_ones_own_is_a_row():
    advice = optfish.advise(optfish.Fishery(**STOCK), quota_path=[900, 700], effort_path=[2000], horizon=3)
    found = advice.catch_options.loc["proposal"].set_index("name")
    assert [found.catch["quota_path"], found.catch_in_10["quota_path"]] == pytest.approx([900, 700], rel=1e-5)
    assert found.catch["effort_path"] == pytest.approx(year(3000, 2000)[1], rel=1e-4) and "Your quota path" in text(
        advice
    )


def test_each_fleet_can_have_its_own_lever():
    asked = {"fleets": {"canoes": {"licences": 100}, "trawlers": {"quota": 300}}}
    advice = of_fleets().with_proposals(
        {"deal": asked, "one": {"fleets": {"trawlers": {"closed_months": 6}}}, "all": {"licences": 105}}
    )
    deal, one, whole = (each.fleets for each in advice.proposals)
    trawling = brentq(lambda x: year(3000, 1000 + 3 * x)[1] * 3 * x / (1000 + 3 * x) - 300, 1, 5000)
    assert list(deal.effort) == pytest.approx([1000, trawling], rel=1e-4)
    assert list(one.effort) == pytest.approx([2000, 250]) and list(whole.licences) == pytest.approx([100, 5])
    row = advice.to_dict()["catch_options"][-3]
    assert (row["basis"], row["name"], row["jobs"]) == ("proposal", "deal", pytest.approx(3000 + trawling, rel=1e-4))
    assert max(map(len, repr(advice).splitlines())) <= 100


def test_one_named_fleet_has_the_plain_answer():
    asked = {"a": {"quota": 900}, "b": {"closed_months": 2}}
    named = optfish.advise(optfish.Fishery(**STOCK), fleets={"all": {"effort": 3500}}, horizon=12)
    columns = ["catch", "b_over_bmsy", "catch_in_10", "profit"]
    np.testing.assert_allclose(rows(named, **asked)[columns], rows(plain(), **asked)[columns], rtol=1e-6)


def test_several_stocks_each_have_the_row():
    stocks = {name: optfish.Stock(r=r, k=10_000, biomass=3000, price=900) for name, r in (("a", 0.5), ("b", 0.9))}
    fleet = optfish.Fleet(effort=3000, catchability={"a": 1e-4, "b": 1e-4}, cost=200)
    asked = {"less": {"effort": 2000}, "cap": {"quota": 1000}}
    advice = optfish.advise(optfish.System(stocks=stocks, fleets={"all": fleet}), horizon=5, proposals=asked)
    less, cap = advice.proposals
    assert [less.stocks.catch["a"], cap.stocks.catch.sum()] == pytest.approx([year(3000, 2000)[1], 1000], rel=1e-4)
    assert "If it is kept: b" in text(advice)


def test_catches_alone_give_a_row_of_catch(kapenta_frame):
    advice = optfish.advise(
        kapenta_frame[["year", "catch"]], proposals={"a": {"quota": 9000}, "b": {"closed_months": 6}}
    )
    assert list(advice.catch_options.catch["proposal"]) == [9000, 19_721 / 2] and "in step" in text(advice)
    with pytest.raises(optfish.InputError, match=r"`proposals.c.effort` does not apply: the data have catch only"):
        advice.with_proposals({"c": {"effort": 1}})


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"closed_months": [6, 13]}, r"`proposals.p.closed_months` must be .* from 1 to 12, not \[6, 13\]"),
        ({"closed_months": 13}, r"`proposals.p.closed_months` must be .* at most 12"),
        ({"closed_months": [6, 6]}, "names month 6 twice"),
        ({"quota": 1, "effort": 2}, "`proposals.p` has `quota` and `effort`"),
        ({"compliance": 0.5}, "`proposals.p` needs one of"),
        ({"quota": 1, "displacement": 0.5}, "`proposals.p.displacement` does not apply"),
        ({"quota": -1}, "`proposals.p.quota` must be"),
        ({"licenses": 5}, "Did you mean `licences`"),
        ({"licences": 5}, "`proposals.p.licences` needs `effort_per_vessel`"),
        ({"fleets": {"canoes": {"quota": 1}}}, "takes the fleets as one"),
    ],
)
def test_refusals_name_the_proposal(asked, message):
    with pytest.raises(optfish.InputError, match=message):
        uncertain().with_proposals({"p": asked})


def test_an_unknown_fleet_is_refused():
    with pytest.raises(optfish.InputError, match="Did you mean `canoes`"):
        of_fleets().with_proposals({"p": {"fleets": {"canoe": {"quota": 1}}}})


def test_flags_scenarios_and_python_agree(tmp_path, capsys):
    (path := tmp_path / "s.toml").write_text(
        "version = 1\nhorizon = 3\n[parameters]\nr = 0.5\nk = 1e4\nq = 1e-4\nbiomass = 3000\neffort = 3500\n"
        "[proposals.ban]\nclosed_months = [6, 7]\n"
    )
    advice = optfish.advise(path)
    assert advice.catch_options.catch["proposal"] == pytest.approx(year(3000, 3500 * 10 / 12)[1], rel=1e-4)
    assert main(["advise", str(path), "--proposals", "minister={quota=900}"]) == 0
    assert repr(advice.with_proposals({"minister": {"quota": 900}})) in capsys.readouterr().out


def test_saved_with_a_part_of_ones_own(tmp_path):
    def growth(biomass, stock, year):
        return stock.r * biomass * (1 - biomass / stock.k) * biomass / (biomass + 500)

    fishery = optfish.Fishery(**STOCK | {"growth": growth, "cost": lambda effort, year: 200 + 0.03 * effort})
    advice = optfish.advise(fishery, horizon=3, proposals={"<b>ban": {"closed_months": 6}})
    row = advice.catch_options.loc["proposal"]
    assert row.b_over_bmsy * fishery.stock.b_msy < year(3000, 1750)[0] - 100
    assert row.profit == pytest.approx(900 * row.catch - (200 + 0.03 * 1750) * 1750)
    advice.save(tmp_path / "a.optfish")
    again = optfish.load(tmp_path / "a.optfish")
    assert (repr(again), again.to_dict()) == (repr(advice), advice.to_dict())
    again.report(tmp_path / "a.html")
    assert "&lt;b&gt;ban, half displaced" in (tmp_path / "a.html").read_text("utf-8")
    with pytest.raises(optfish.InputError, match="function of your own"):
        again.with_proposals({"new": {"quota": 1}})


def test_the_fleets_own_compliance_is_the_default_and_counts_once():
    advice = optfish.advise(optfish.Fishery(**STOCK), compliance=0.5, horizon=3)
    months = advice.closed_months["fleet"]
    found = rows(advice, usual={"effort": 1500}, own={"effort": 1500, "compliance": 1}, equal={"closed_months": months})
    assert list(found.effort) == pytest.approx([2500, 1500, advice.effort])
    assert "as only 50 % of a change is made" in text(advice)


def test_advice_that_is_held_to_effort_has_the_risk_of_that_effort():
    advice = optfish.advise(uncertain(), control="effort", horizon=3)
    row, advised = rows(advice, same={"effort": advice.effort}).loc["same"], advice.catch_options.loc["advised"]
    assert list(row[advised.index]) == pytest.approx(list(advised), rel=1e-4)
    assert advised.p_below_limit != uncertain().catch_options.p_below_limit["advised"]
