from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import optfish
from optfish.advice.safeguards import Safeguards
from optfish.formulations.stock import Stock
from optfish.model.projection import effort_for_quota, project_year

CASES = Path(__file__).with_name("synthetic")


def stock(status, pressure, r=0.5, **changes):
    """Logistic, with K 1,000 and no cost given, at this B/Bmsy and F/Fmsy."""
    given = {"r": r, "k": 1000, "q": 0.01, "biomass": 500 * status, "effort": 50 * r * pressure, "price": 1, "cost": 0}
    return optfish.Fishery(**given | {"stand_ins": {"cost": 0}} | changes)


def integrated(fishery, efforts):
    biomass = [fishery.biomass]
    for effort in efforts:
        path = solve_ivp(
            lambda _, b, e=effort: b * (fishery.r * (1 - b / 1000) - 0.01 * e), (0, 1), biomass[-1:], rtol=1e-9
        )
        biomass.append(path.y[0, -1])
    return np.array(biomass) / 500


def years_to_bmsy(r, status, mortality):
    """Of the logistic, under a constant fishing mortality."""
    net = r - mortality
    level = 2 * net / r  # where it would settle, in Bmsy
    return max(0, np.log((level - status) / (status * (level - 1))) / net)


def logistic_catch(r, biomass, mortality):
    net = r - mortality
    return mortality * 1000 / r * np.log1p(r * biomass / 1000 * np.expm1(net) / net)


def fastest_rebuilding(fishery):
    """The manual's deepest cuts, as effort that is integrated: the years until the stock is above Bmsy for good."""
    r, biomass, effort, last_short = fishery.r, fishery.biomass, fishery.effort, -1
    excess, phase_out = max(1, effort / (50 * r)), np.clip(2 / r, 3, 5)
    for year in range(100):
        last_short = year if biomass < 500 else last_short
        kept = np.clip((biomass / 500 - 0.3) / 0.4, 0, 1)
        effort = min(0.9 * kept * effort, 50 * r * excess ** max(0, 1 - (year + 1) / phase_out))
        biomass = 500 * integrated(replace(fishery, biomass=biomass), [effort])[-1]
        if biomass > 500 and effort < 50 * r:
            break
    return last_short + 1


@pytest.mark.parametrize("seed", range(10))
def test_the_safeguards_hold_on_any_stock(seed):
    random = np.random.default_rng(seed)
    r, status, pressure = np.exp(random.uniform(np.log([0.08, 0.05, 0.05]), np.log([1.5, 1.9, 4])))
    fishery = stock(status, pressure, r, cost=random.choice([0, 1.5]), discount_rate=random.choice([0.05, 0.2]))
    advice = optfish.advise(fishery)
    table, msy = advice.table, 250 * r
    assert advice.alarms == []
    short = np.flatnonzero(integrated(fishery, table.effort) < 0.999)  # the solver's own grid is good to 0.1 %
    rebuilt = short[-1] + 1 if len(short) else 0
    # Whole years round up both the fastest time, which `fastest_rebuilding` has done, and the deadline.
    assert rebuilt <= fastest_rebuilding(fishery) + np.ceil(np.clip(2 / r, 3, 20))
    assert advice.renewal.rebuilt_by == (rebuilt if status < 1 else None)
    assert (0.01 * table.effort[4:] <= 1.001 * r / 2).all()
    before, step = np.r_[advice.recent_catch, table.quota[:-1]], 0.2 * msy * max(status, 1)
    assert (table.quota <= 1.0001 * np.maximum(1.1 * before, np.minimum(before + step, 0.8 * msy))).all()


def test_a_stock_just_under_its_target_is_fished_at_the_rate_that_rebuilds_it_in_time():
    """From a closure the fastest way is no fishing, and 1/Fmsy is 4 years."""
    deadline = years_to_bmsy(0.5, 0.8, 0) + 4
    mortality = brentq(lambda f: years_to_bmsy(0.5, 0.8, f) - deadline, 0, 0.249)
    advice = optfish.advise(stock(0.8, 0.0, catch=125), horizon=8)
    # The deadline is found between whole years, and the rate between 21 that are tried, by straight lines.
    assert advice.quota == pytest.approx(logistic_catch(0.5, 400, mortality), rel=0.01)
    assert advice.renewal.rebuilt_by == np.ceil(deadline)


@pytest.mark.parametrize(("status", "share"), [(0.12, 0), (0.2, 3 / 23), (0.3, 7 / 23)])
def test_the_ceiling_falls_in_a_line_from_seven_tenths_of_bmsy_to_an_eighth(status, share):
    advice = optfish.advise(stock(status, 2, catch=125), horizon=20)
    assert advice.quota == pytest.approx(logistic_catch(0.5, 500 * status, 0.25 * share), rel=1e-3)


def test_overfishing_of_a_large_stock_falls_by_equal_shares_to_fmsy_in_four_years():
    efforts = optfish.advise(stock(1.9, 2), horizon=6).table.effort
    assert list(efforts) == pytest.approx([*np.geomspace(50, 25, 5)[1:], 25, 25], rel=1e-3)


def test_the_quota_falls_smoothly_to_nothing_as_the_stock_does():
    statuses = np.r_[0.12, np.arange(0.2, 1.2, 0.1)]
    fisheries = [stock(status, 1.0 / status, catch=125) for status in statuses]  # all with the same catch
    quotas = np.array([optfish.advise(fishery, horizon=8).quota for fishery in fisheries])
    assert quotas[0] == 0 and quotas[-1] > 125
    assert np.diff(quotas).min() > -0.1 and np.diff(quotas).max() < 125 / 3


def test_an_uncertain_stocks_quota_stays_put_between_the_sure_catch_and_the_ceiling():
    draws = pd.DataFrame({"biomass": 600 * np.exp([-0.75, 0.75])})
    sure = 0.25 * np.exp(-0.25 * 0.75)  # F, for a stock a quarter of a standard deviation smaller
    low, high = (logistic_catch(0.5, 600, mortality) for mortality in (sure, 0.25))
    catches = [0.95 * low, 1.02 * low, 0.98 * high, 1.05 * high]
    quotas = [optfish.advise(stock(1.2, 0.9, catch=x, ensemble=draws), horizon=8).quota for x in catches]
    assert quotas == pytest.approx([low, *catches[1:3], high], rel=1e-3)


@pytest.mark.parametrize(
    ("fall", "rise", "why"), [(0, 0.1, "to test it"), (0.05, 0.05, "rises only a little"), (0.12, 0, "is held")]
)
def test_a_quota_above_msy_stops_rising_as_catch_rates_fall(fall, rise, why):
    """A synthetic stock with an MSY of 125, which recovered from heavy fishing and now gives 130 a year."""
    catch, index = np.r_[np.linspace(20, 150, 12), [150] * 4, [40] * 9, [130] * 5], [1000.0]
    for taken in catch[:25]:
        index.append(index[-1] * (1.5 - index[-1] / 2000) - taken)
    index += list(index[-1] * np.exp([0, 0, -fall, -fall]))
    advice = optfish.advise(pd.DataFrame({"year": range(1995, 2025), "catch": catch, "index": index}), horizon=5)
    assert advice.quota == pytest.approx(130 * (1 + rise), rel=1e-3) and why in advice.reason


@pytest.mark.parametrize("seed", range(4))
def test_steady_good_news_leads_from_any_quota_back_to_msy_within_eight_years(seed):
    random = np.random.default_rng([seed, 1])
    r, status = np.exp(random.uniform(np.log([0.1, 1.1]), np.log([1.2, 1.9])))
    msy, spread = 250 * r, random.uniform(0.5, 0.9)
    quota = msy * [0, 1e-4, *random.uniform(0, 0.5, 2)][seed]
    draws = pd.DataFrame({"biomass": 500 * status * np.exp([-spread, spread])})
    for year in range(2001, 2009):
        fishery = stock(status, quota / msy / status, r, catch=quota, year=year, ensemble=draws)
        last, quota = quota, optfish.advise(fishery, previous={"year": year - 1, "quota": quota}, horizon=3).quota
        assert quota >= 0.999 * last and (year < 2003 or quota > msy / 3)
    assert quota > 0.85 * msy  # it is at 1.1 Bmsy or more, and is counted at 80 % of that or more


def test_the_yearly_rule_has_no_state_that_it_cannot_leave():
    """A thousand stocks at once, each truly fished, from any size and any quota."""
    random = np.random.default_rng(5)
    r, status = np.exp(random.uniform(np.log([0.3, 0.05]), np.log([1.5, 1.9]), (1000, 2))).T
    true, biomass = Stock(r, 1000.0), 500 * status
    catch = 250 * r * random.choice([0, 1e-4, 0.01, 0.3], 1000)
    rule, effort, good_years = Safeguards(true, sure=0.85, monitored=True), catch / biomass, 0
    for _ in range(35):
        order = rule.order(biomass, catch, effort)
        effort = effort_for_quota(true, biomass, order.quota, order.effort)
        good_years = (good_years + 1) * (biomass > 500)
        biomass, catch, _ = project_year(true, biomass, effort)
        assert (catch > 0).all() and (catch > 250 * r / 3)[good_years >= 3].all()
        assert (catch > 0.85 * 250 * r)[good_years >= 8].all()
    assert (good_years >= 8).mean() > 0.9


def test_slow_rises_restores_the_fixed_steps():
    quotas = [optfish.advise(stock(1.6, 0.0), horizon=5, slow_rises=slow).effort for slow in (True, False)]
    assert quotas[0] == pytest.approx(0.05 * 25, rel=1e-3)  # a tenth of half of Emsy
    assert logistic_catch(0.5, 800, 0.01 * quotas[1]) == pytest.approx(0.2 * 1.6 * 125, rel=1e-3)


def test_a_limit_of_ones_own_that_does_not_bind_changes_nothing():
    fishery = stock(0.7, 0.6)
    plain = optfish.advise(fishery, horizon=12).quota
    assert plain > 1.1 * fishery.present_catch
    for limit in ({"max_catch": 500}, {"min_biomass": 100}, {"rebuild_year": 11}):
        assert optfish.advise(fishery, horizon=12, **limit).quota == pytest.approx(plain, rel=1e-3)
    capped = optfish.advise(fishery, horizon=12, max_catch=60)
    assert (capped.table.quota.max(), capped.alarms) == (pytest.approx(60, rel=2e-3), [])


def test_no_cut_follows_from_a_cost_that_nobody_gave():
    advice = optfish.advise(CASES / "light.csv", horizon=12)
    assert advice.recent_catch < advice.quota < pd.read_csv(CASES / "light.csv").catch.max()
    assert advice.table.quota.min() == advice.quota
    assert any("No cost was given" in note for note in advice.assumptions)
    assert optfish.advise(advice.assessment, margin=0, horizon=12).catch_change < 0


def test_without_a_cost_plans_value_the_catch_and_end_at_bmsy():
    plans = optfish.compare(stock(0.6, 1.5, r=0.15)).plans
    for name in ("closure", "gradual", "optimal"):
        catch, tail = plans[name].table.catch.to_numpy(), plans[name].to_dict()["steady_state"]
        assert plans[name].npv == pytest.approx(np.polyval([21 * tail["catch"], *catch[::-1]], 1 / 1.05))
        assert tail["biomass"] > 499.99 and catch[-3:].min() > 0.8 * 37.5
    assert plans["optimal"].npv >= max(plans["closure"].npv, plans["gradual"].npv) - 1e-6
    with pytest.raises(optfish.InputError, match="`min_profit` needs a `cost`"):
        optfish.compare(stock(1, 1), min_profit=5)


def test_a_result_about_profit_says_first_that_it_assumes_break_even(kapenta):
    points = optfish.reference_points(kapenta)
    assert repr(points).startswith("No cost was given")
    assert points.margins.mey_effort[0.2] == pytest.approx(
        optfish.reference_points(kapenta, margin=0.2).table.effort.mey
    )


@pytest.mark.parametrize(("option", "quota"), [({"min_catch": {0: 40}}, 40), ({"max_cut": 0.1}, None)])
def test_the_users_constraint_outranks_a_safeguard_with_a_warning_on_top(option, quota):
    fishery = stock(0.25, 2)
    advice = optfish.advise(fishery, horizon=15, **option)
    assert repr(advice).startswith("Warning: Your constraints override")
    assert advice.quota == pytest.approx(quota, rel=1e-3) if quota else advice.effort == pytest.approx(45, rel=1e-3)
    assert f"`{next(iter(option))}`" in advice.reason


def test_doubt_and_catch_alone_never_raise_the_quota(advised):
    assert optfish.advise(stock(1.7, 0.3, reliable=False)).catch_change <= 1e-6
    assert repr(advised("kambuzi")).startswith("UNRELIABLE: None of the thesis's coefficients")
    dwindled = pd.DataFrame({"year": range(2000, 2010), "catch": [2000] * 6 + [2, 52, 0, 33]})
    advice = optfish.advise(dwindled)
    assert advice.quota <= 33 < advice.abc.catch
    assert optfish.advise(dwindled, previous=advice).quota == advice.quota


@pytest.mark.slow
def test_a_tighter_risk_never_raises_the_quota():
    draws = pd.DataFrame(
        {"biomass": 520 * np.exp(0.15 * np.random.default_rng(0).standard_normal(600)), "process_sd": 0.2}
    )
    fishery = stock(1.04, 0.8, ensemble=draws)
    quotas = [
        optfish.advise(fishery, horizon=8, **risk).quota
        for risk in ({}, *({"risk": x, "draws": 20} for x in (0.3, 0.05, 0.02)))
    ]
    assert (np.diff(quotas) < 1e-6 * quotas[0]).all() and quotas[-1] < 0.95 * quotas[0]
    closed = optfish.compare(replace(fishery, effort=0), horizon=5)
    assert closed.plans["status_quo"].npv == 0


def test_a_better_last_index_never_lowers_the_quota():
    data = pd.read_csv(CASES / "clean.csv")
    data = data.assign(index=data.catch / data.pop("effort"))
    last = data.year == data.year.max()
    quotas = [
        optfish.advise(data.assign(index=data["index"].mask(last, data["index"] * x)), horizon=8).quota
        for x in (0.5, 1, 1.5)
    ]
    assert quotas == sorted(quotas)


def test_a_part_year_is_named_and_the_last_three_stand_for_it():
    advice = optfish.advise(CASES / "partial_last_year.csv", horizon=8)
    assert "row 26" in " ".join(advice.alarms)
    assert advice.recent_catch == pytest.approx((986 + 996 + 250) / 3)
    assert 744 <= advice.quota <= 1.1 * 744 + 0.1  # the stock bore 1,000, so it is no cut, and at most the usual rise


def test_a_mistyped_last_effort_is_named_and_does_not_decide_alone():
    slipped, clean = (optfish.advise(CASES / f"{name}.csv", horizon=8) for name in ("last_effort_9999", "clean"))
    assert "row 26" in " ".join(slipped.assessment.warnings)
    # Believed, it would leave 3,619 / 9,999 of the stock, and less of the quota. As one of the four or more years
    # that the fit averages, it may have a quarter of that effect on the stock, in logs. Near the limit the rate of
    # fishing falls with the stock, so the quota may fall twice as far.
    least = (3619 / 9999) ** 0.25
    assert least < slipped.assessment.b_over_bmsy / clean.assessment.b_over_bmsy <= 1
    assert least**2 < slipped.quota / clean.quota <= 1


def test_a_mistyped_past_catch_gives_no_leap():
    data = pd.read_csv(CASES / "clean.csv")
    largest = data.catch.max()
    data.iloc[8, 1:] *= 30
    assert optfish.advise(data, horizon=5).quota < largest


def test_three_years_without_data_are_said_first_and_allow_no_rise():
    two, three = (optfish.advise(CASES / "light.csv", start_year=x, interim_catch=450, horizon=5) for x in (2027, 2028))
    assert three.alarms[0].startswith("The data end in 2024, so 3 years have none.")
    assert two.quota > 1.01 * three.quota and three.quota == pytest.approx(450)


def test_chances_are_those_of_the_control_advised(kapenta):
    by_quota, by_effort = (optfish.advise(kapenta, horizon=12, revised=False, control=x) for x in ("quota", "effort"))
    plans = optfish.compare(kapenta, horizon=12, effort_path=by_effort.table.effort).plans
    quota, effort = (each.comparison.plans["gradual"].uncertainty["final_risk"] for each in (by_quota, by_effort))
    # The same futures, on a coarser integrator, which may put one or two in 200 on the other side of the limit.
    assert effort == pytest.approx(plans["effort_path"].uncertainty["final_risk"], abs=0.01)
    assert quota > effort + 0.05  # a fixed quota takes no less from a falling stock
