import numpy as np
import pytest

import optfish
from optfish.evaluation.simulator import synthetic_stock


def test_without_safeguards_the_advice_is_the_gradual_plans_first_year():
    kapenta = optfish.assess("kapenta", growth="logistic", stock_elasticity=1)
    advice = optfish.advise(kapenta, safeguards=False, margin=0, start_from="recorded")
    fishery = advice.comparison.fishery
    assert (advice.year, advice.plan, advice.effort) == (2010, "gradual", pytest.approx(0.9 * 150_332))
    mortality = fishery.q * advice.effort
    net = fishery.r - mortality
    mean_biomass = fishery.k / fishery.r * np.log1p(fishery.r * fishery.biomass / fishery.k * np.expm1(net) / net)
    assert advice.quota == pytest.approx(mortality * mean_biomass, rel=1e-6)
    assert optfish.advise(kapenta, plan="closure", horizon=5).quota == 0


def test_no_more_effort_on_a_stock_that_is_overfished_and_overfishing():
    judged = 0
    for seed in range(0, 60, 3):
        if judged == 3:
            break
        data = synthetic_stock(seed).series.to_frame()
        data.iloc[-1, 1] *= 0.6  # a low last record puts the steady optimum above present effort
        fit = optfish.assess(data, estimate="peak", starts=1)
        if fit.b_over_bmsy < 1 < fit.f_over_fmsy:
            judged += 1
            table = (
                optfish.formulate_plan(fit, cost=0, discount_rate=0.3, horizon=10, start_from="recorded").solve().table
            )
            assert table.effort.max() <= data.effort.iloc[-1] * (1 + 1e-7)
    assert judged >= 3


def test_shares_by_catch_history_sum_to_the_whole(advised):
    advice = advised("nile-perch")
    shares = advice.to_dict()["advice"]["shares"]
    assert {party: round(100 * share) for party, share in shares.items()} == {"Kenya": 24, "Tanzania": 35, "Uganda": 41}
    for name in ("quota", "effort"):
        np.testing.assert_allclose(advice.table.filter(like=f"_{name}").sum(axis=1), advice.table[name])


def test_given_shares():
    table = optfish.advise(
        "nile-perch", shares={"canoes": 70, "trawlers": 30}, effort_per_vessel=0.001, safeguards=False
    ).table
    np.testing.assert_allclose(table.canoes_quota, 0.7 * table.quota)
    assert table.vessels.iloc[0] == pytest.approx(85_221)
    with pytest.raises(optfish.InputError, match="sum to 1 or to 100"):
        optfish.advise("nile-perch", shares={"canoes": 0.7, "trawlers": 0.2})


def test_the_abc_stands_beside_the_quota_and_can_cap_it():
    fishery = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=400, effort=35, price=1, cost=1)
    free, capped = optfish.advise(fishery, max_cut=0.05), optfish.advise(fishery, abc_cap=True, max_cut=0.05)
    assert (free.abc.case, free.abc.catch) == ("4b", pytest.approx(125 * (0.8 - 0.05) / 0.95))
    assert free.quota > free.abc.catch
    assert capped.quota == pytest.approx(free.abc.catch, rel=1e-3)
    assert capped.quota <= free.abc.catch


def test_a_catch_only_file_gets_tier_five(kapenta_frame):
    catches = kapenta_frame[["year", "catch"]]
    advice = optfish.advise(catches)
    assert (advice.abc.tier, advice.year, advice.effort) == (5, 2010, None)
    assert advice.quota == pytest.approx(0.75 * catches.catch.tail(10).mean())
    assert "not an assessment" in advice.warnings[0]
    with pytest.raises(optfish.InputError, match="`max_cut` does not apply"):
        optfish.advise(catches, max_cut=0.2)
