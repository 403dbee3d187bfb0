import pytest

import optfish


def test_clarks_weak_stock(scenario, weak):
    points = scenario(optfish.reference_points, **weak)
    assert points.fleets.effort[:, "trawl"][["mey", "protected"]].tolist() == pytest.approx([45, 16.67], rel=1e-3)
    assert points.table.profit[["mey", "protected"]].tolist() == pytest.approx([202.5, 137.2], rel=1e-3)
    assert points.weak_stock == {"name": "slow", "cost": pytest.approx(65.3, rel=1e-3), "b_over_bmsy": 0}


@pytest.mark.parametrize("count", [1, 2, 5])
def test_like_fleets_for_themselves_spend_n_over_n_plus_one_of_open_access(scenario, count):
    fleets = {f"fleet {n}": {"effort": 10 + n, "cost": 1, "catchability": {"fish": 0.005}} for n in range(count)}
    stocks = {"fish": {"parameters": {"r": 0.8, "k": 1000, "biomass": 400}, "price": 1}}
    points = scenario(optfish.reference_points, stocks=stocks, fleets=fleets)
    effort = points.fleets.effort.groupby("point").sum()
    assert effort[["open_access", "mey", "nash"]].tolist() == pytest.approx([128, 64, 128 * count / (count + 1)], 1e-4)
    assert points.worth_of_agreement == pytest.approx(128 * (1 - 4 * count / (count + 1) ** 2), abs=0.01)


def test_the_golden_rule_for_two_fleets_on_two_stocks(lake):
    points = optfish.reference_points(lake)
    assert points.fleets.effort["optimal"].tolist() == pytest.approx([64.46, 20.24], rel=1e-3)
    assert points.stocks.biomass["optimal"].tolist() == pytest.approx([546.5, 233.1], rel=1e-3)


@pytest.mark.parametrize("form", [{}, {"growth": "fox"}, {"effort_elasticity": 0.8}, {"stock_elasticity": 1.2}])
def test_splitting_a_fleet_changes_no_point(form):
    whole = optfish.reference_points("nile-perch", **form).table
    split = optfish.reference_points("nile-perch", fleets={"a": {"effort": 30}, "b": {"effort": 64.69}}, **form)
    assert split.fleets.effort.groupby("point").sum()[whole.index].tolist() == pytest.approx(
        whole.effort.tolist(), 1e-4
    )
    assert split.table.profit[whole.index].tolist() == pytest.approx(whole.profit.tolist(), abs=0.02)


def test_open_access_collapses_a_schooling_stock():
    points = optfish.reference_points("nile-perch", stock_elasticity=0.3, fleets={"a": {"effort": 94.69, "cost": 1}})
    assert points.stocks.biomass["open_access"].tolist() == [0]


def test_without_costs_it_says_first_that_it_assumes_break_even():
    points = optfish.reference_points("kariba")
    assert points.table.profit["current"] == 0 and repr(points).startswith("No cost was given")
    assert points.margins.agreement_profit[0.0] == pytest.approx(points.worth_of_agreement)
