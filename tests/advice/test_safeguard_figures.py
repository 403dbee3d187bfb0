"""Each figure that docs/safeguards.md states, on a logistic stock with K 1,000. With r 0.5, MSY is 125."""

import numpy as np
import pytest

import optfish
from optfish.advice.safeguards import Safeguards, SlowRises, quota_ramp
from optfish.formulations.stock import Stock
from optfish.plans.guard import Pace, choose_pace, floor_along
from optfish.plans.settings import PlanSettings

STOCK = Stock(0.5, 1000.0)  # q is 1, so effort is fishing mortality


def fishery(r=0.5, biomass=300):
    return optfish.Fishery(r=r, k=1000, q=1, biomass=biomass, effort=r / 2, price=1, cost=0, year=2000)


@pytest.mark.parametrize("limit", [0.5, 0.8])
def test_the_ceiling_and_the_limit_on_cuts_fade_in_lines_that_scale_with_the_limit(limit):
    rule, b_msy = Safeguards(STOCK, limit=limit), 500 * limit / 0.5
    sizes = b_msy * np.array([0.1, 0.125, 0.4125, 0.7, 0.9])
    assert rule.most_mortality(sizes) == pytest.approx([0, 0, 0.125, 0.25, 0.25])
    sizes = b_msy * np.array([0.4, 0.5, 0.7, 0.9])
    assert rule.ceiling(sizes, effort=2, steady=2, ending=9) == pytest.approx(0.9 * 2 * np.array([0.25, 0.5, 1, 1]))


@pytest.mark.parametrize(("target", "mortality"), [(1.4, 0.5 * (1 - 0.7)), (0.6, 0.25)])
def test_fishing_is_at_most_what_holds_the_target_and_never_over_fmsy(target, mortality):
    rule = Safeguards(STOCK, target=target)
    assert rule.most_mortality(800, easing=np.array([1, 0.5])) == pytest.approx([mortality, mortality / 2])


@pytest.mark.parametrize(("r", "years"), [(2, 3), (0.5, 4), (0.1, 5)])
def test_overfishing_ends_in_even_steps_within_three_to_five_years(r, years):
    ending = Safeguards(Stock(r, 1000.0)).ending(500, effort=4 * r, years=np.arange(1, 8))
    assert ending / (r / 2) == pytest.approx(np.r_[np.geomspace(8, 1, years + 1)[1:], np.ones(7 - years)])


@pytest.mark.parametrize(("known", "msy"), [({}, 125), ({"sure": 0.8}, 100), ({"proven": 50}, 50)])
def test_a_quota_rises_by_a_fifth_of_the_msy_that_is_counted_on_and_then_by_a_tenth_of_itself(known, msy):
    rule, lasts = Safeguards(STOCK, **known), msy * np.array([0, 0.3, 0.7, 0.9])
    assert rule.ramp(400).at_most(lasts) / msy == pytest.approx([0.2, 0.5, 0.8, 0.99])
    assert rule.ramp(1000).at_most(0) / msy == pytest.approx(0.4)


def test_a_falling_index_holds_no_quota_below_msy():
    lasts = np.array([0, 100, 120, 140])
    assert Safeguards(STOCK).most_quota(500, lasts, fall=0.5) == pytest.approx([25, 110, 125, 140])


def test_a_rise_stops_at_the_catch_of_the_smaller_stock():
    assert Safeguards(STOCK, sure=0.8).ceiling(800, effort=0, steady=0, ending=0.25) == pytest.approx(0.8 * 0.25)


def test_a_rule_has_fixed_steps_and_slow_rises_fish_a_low_stock_no_harder():
    assert quota_ramp(100).at_most(np.array([0, 20, 50])) == pytest.approx([10, 25, 60])
    assert SlowRises(STOCK).ceiling(np.array([240, 375]), 0.01, 0.01, 0.25) == pytest.approx([0.01, 0.25])


def test_monitoring_takes_a_tenth_of_fmsy_or_less():
    def stalled(biomass, stock, year):
        return stock.r * biomass * (1 - biomass / 1000) * biomass / (biomass + 100)

    assert Safeguards(STOCK, monitored=True).monitoring_effort(50) == pytest.approx(0.025)
    assert Safeguards(STOCK, monitored=True, proven=20).monitoring_effort(400) * 400 == pytest.approx(2)
    slow = Safeguards(Stock(0.5, 1000.0, law=stalled), monitored=True)
    assert slow.monitoring_effort(25) * 25 == pytest.approx(0.1 * 0.5 * 25 * 0.975 * 0.2)


def pace(r=0.5, **promise):
    """On a made-up stock that gains 100 a year if unfished, and nothing at setting 1: the fastest takes two years."""
    tried = np.linspace(0, 1, 21)
    paths = (300 + 100 * year * (1 - tried) for year in range(1, 200))
    return choose_pace(fishery(r), PlanSettings(), tried, paths, **promise)


@pytest.mark.parametrize(("r", "grace"), [(2, 3), (0.5, 4), (0.02, 20)])
def test_rebuilding_takes_the_fastest_time_and_three_to_twenty_years_more(r, grace):
    assert (pace(r).years, pace(r).setting) == pytest.approx((2 + grace, 1 - 2 / (2 + grace)))


@pytest.mark.parametrize(("due", "setting"), [(7, 4 / 6), (5, 3 / 5), (3, 0.8 * 4 / 6)])
def test_a_promised_year_is_kept_if_that_takes_at_most_a_fifth_of_the_fishing(due, setting):
    assert pace(due=due).setting == pytest.approx(setting)


def test_the_floor_follows_the_path_and_is_the_target_from_the_deadline():
    guard = floor_along(fishery(), PlanSettings(), Pace(2.5, 0.5, 4), np.array([380, 460, 501, 540]))
    assert (guard.rebuilt, list(guard.biomass_floor[2:])) == (2003, [500, 500])
    assert guard.biomass_floor[:2] == pytest.approx([380, 460], rel=0.006)  # half a per cent is left for the solver
