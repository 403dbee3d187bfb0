"""The simulator's accounts against ledgers kept year by year. Years are annual steps, so only rounding may differ."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from optfish.formulations.market import Discounting, Market
from optfish.formulations.stock import Stock
from optfish.formulations.system import Future, Futures, Gear, Layout
from optfish.simulation.policy import Policy
from optfish.simulation.simulate import Setting

RATE = Discounting((0.1,))
MARKET = Market([2.0], [3.0])
BOATS = Gear(20.0, {"fish": 1.0}, RATE)


@dataclass
class Yearly:
    """A price or a cost that goes up by a tenth of the first in each of five years."""

    def relative(self, amount, year):
        return 1 + 0.1 * min(year - 2000, 5)


def followed(orders, market=MARKET, fleets=None, most=None):
    """On a logistic stock of 400, with r 0.5, K 1,000 and q 0.01. `fleets` has the gear and costs of each."""
    fleets = fleets or {"boats": (BOATS, market)}
    gears, costs = ({name: each[part] for name, each in fleets.items()} for part in (0, 1))
    layout = Layout(range(2000, 2000 + len(orders)), "annual", RATE, gears)
    futures = Futures({"fish": Future(Stock(0.5, 1000.0, q=0.01), 400.0, market)}, costs)
    return Policy(np.array(orders, dtype=float)).followed(Setting(layout, futures, most=most))


def growth(biomass):
    return 0.5 * biomass * (1 - biomass / 1000)


def test_two_unlike_fleets_keep_their_own_books():
    market = Market([2.0, 3.0], [0.0], demand_slope=0.2, reference_catch=100)
    trawlers = Gear(5.0, {"fish": 2.0}, RATE, premium={"fish": 1.5}, compliance=0.75)
    fleets = {
        "boats": (BOATS, Market([0.0], [3.0, 4.0], fixed_cost=7, buyback_cost=2)),
        "trawlers": (trawlers, Market([0.0], [9.0])),
    }
    orders = [(12, 1), (16, 9), (24, 5)]
    path = followed(orders, market, fleets)

    biomass, before, rows = 400, 20, []
    for year in range(400):
        if year < 3:
            boats, trawls = orders[year][0], 5 + 0.75 * (orders[year][1] - 5)
        else:  # the last year's shares of the effort that holds the stock
            boats, trawls = np.array([24, 5]) / 34 * growth(biomass) / (0.01 * biomass)
        catch = 0.01 * biomass * (boats + 2 * trawls)
        price, cost = (3 if year else 2) * (1.2 - 0.2 * catch / 100), 4 if year else 3
        margins = price * 0.01 * biomass - cost, 1.5 * price * 0.02 * biomass - 9
        bought = 2 * max(before - boats, 0) * (year < 3)
        rows.append((catch, *margins, margins[0] * boats - 7 - bought, margins[1] * trawls))
        biomass, before = biomass + growth(biomass) - catch, boats
    assert boats < 24  # so there is a cut after the horizon, which nobody buys

    found = path.total("catch"), *(getattr(x, name) for name in ("margin", "profit") for x in path.fleets.values())
    np.testing.assert_allclose(np.transpose(found), rows[:4], rtol=1e-5)
    values = 1.1 ** -np.arange(400) @ np.array(rows)[:, 3:]
    assert [path.value(RATE, name) for name in fleets] == pytest.approx(values, rel=1e-5)


def test_idle_and_new_boats_are_paid_for():
    costly = replace(MARKET, idle_cost=1, entry_cost=10, attrition=0.2)
    paid = followed([10, 30, 5]).total("profit")[:3] - followed([10, 30, 5], costly).total("profit")[:3]
    # Of 20 boats, 10 lie idle. Then 16 are left, so 14 are bought. Then 24 are left, and 19 lie idle.
    assert paid == pytest.approx([10, 140, 19])


def test_a_long_step_has_the_upkeep_of_its_middle_year():
    change = replace(MARKET, attrition=0.2).upkeep(before=30, capacity=20, effort=15, years=8, middle=3)
    capacity = [30]
    for _ in range(8):
        capacity.append(0.8 * capacity[-1] + change.entered)
    assert (capacity[8], capacity[3] - 15) == pytest.approx((20, change.idle))


def test_prices_and_costs_of_ones_own_follow_the_years_beyond_the_horizon():
    path = followed([30, 30], replace(MARKET, price_curve=Yearly(), cost_curve=Yearly(), year=2000))
    # An effort of 30 holds the stock, and earns 2 x 120 - 3 x 30 at first.
    profits = 150 * (1 + 0.1 * np.minimum(np.arange(400), 5)) * 1.1 ** -np.arange(400)
    assert path.total("profit")[:3] == pytest.approx([150, 165, 180], rel=1e-5)
    # One step stands for 2003 and 2004, at the first year's profit: 15 too little, in one year of eleven.
    assert path.value(RATE) == pytest.approx(profits.sum() - 15 / 1.1**4, rel=1e-5)
    first, second, ever_after = path.outcome(RATE).profit
    assert first + second / 1.1 + ever_after * 10 / 1.1 == pytest.approx(path.value(RATE))


def test_buyers_gain_the_triangle_under_a_linear_demand():
    path = followed([30], replace(MARKET, demand_slope=0.5, reference_catch=100, counts_buyers=True))
    # The price falls from 3 for the first fish to 1.8 for the 120th.
    assert (path.stocks["fish"].price[0], path.stocks["fish"].buyers_gain[0]) == pytest.approx((1.8, 1.2 * 120 / 2))


def test_after_the_horizon_a_capped_fleet_lands_only_what_its_effort_takes():
    boats = followed([30], most={"boats": 10}).fleets["boats"]
    assert (boats.effort[1], boats.catch[1]) == pytest.approx((10, 0.01 * 10 * 400))


def test_a_closed_year_shows_what_the_first_boat_would_earn():
    boats = followed([0, 10]).fleets["boats"]
    assert (boats.profit[0], boats.margin[0]) == pytest.approx((0, 2 * 0.01 * 400 - 3))
