from dataclasses import replace

import numpy as np
import pytest

import optfish

COLUMNS = ["biomass", "catch", "effort", "profit"]
BASE = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=300, effort=35, price=2, cost=5)


def points(source, **options):
    return optfish.reference_points(source, **options).table


@pytest.mark.parametrize(
    ("growth", "biomass", "cost_over_q", "mey", "drain", "open_access", "optimal"),
    [
        ("logistic", 436.30, 213.43, (893.2, 281.04, 56.83, 216.38), 163.5, 98.8, (858.8, 60.13)),
        ("fox", 264.35, 139.41, (717.1, 282.03, 44.89, 256.95), 204.1, 102.0, (674.0, 48.49)),
    ],
)
def test_nile_perch(growth, biomass, cost_over_q, mey, drain, open_access, optimal):
    result = optfish.reference_points("nile-perch", growth=growth)
    table, fishery = result.table, result.fishery
    found = (
        fishery.biomass,
        fishery.cost / fishery.q,
        *table.loc["mey", COLUMNS],
        result.rent_drain,
        table.effort["open_access"],
    )
    assert found == pytest.approx((biomass, cost_over_q, *mey, drain, open_access), rel=5e-4)
    assert tuple(table.loc["optimal", ["biomass", "effort"]]) == pytest.approx(optimal, rel=5e-4)
    assert table.rent["current"] == pytest.approx(72.0, abs=0.05)  # Table 8


def test_warui_sensitivity():
    table = optfish.sensitivity("nile-perch").table
    expected = {
        ("msy", -0.1): 159.6,
        ("msy", 0.3): 359.6,
        ("price", -0.3): 161.5,
        ("price", 0.3): 271.5,
        ("stock_elasticity", -0.3): 179.1,
        ("catch", -0.3): 302.7,
        ("virgin_biomass", 0.3): 216.38,
    }
    assert {case: table.mey_profit[case] for case in expected} == pytest.approx(expected, rel=5e-4)
    assert np.isnan(table.mey_profit["msy", -0.2])
    assert "No biomass fits" in table.no_solution["msy", -0.2]


def test_sensitivity_of_given_parameters():
    assert optfish.sensitivity(BASE).table.mey_profit["r", 0.2] == pytest.approx(1.2 * points(BASE).profit["mey"])


@pytest.mark.parametrize("seed", range(20))
def test_gordon_schaefer_closed_forms(seed):
    random = np.random.default_rng(seed)
    r, k, q, price = np.exp(random.uniform([-3, 0, -15, -3], [0.7, 15, 0, 8]))
    share, rate = random.uniform(0.01, 0.99), random.uniform(0, 0.4)
    fishery = optfish.Fishery(
        r=r, k=k, q=q, biomass=k / 3, effort=r / q, price=price, cost=share * price * q * k, discount_rate=rate
    )
    ratio = np.log1p(rate) / r
    clark = k / 4 * (share + 1 - ratio + np.sqrt((share + 1 - ratio) ** 2 + 8 * share * ratio))
    expected = np.array([k / 2, k * (1 + share) / 2, k * share, clark])
    table = points(fishery)[1:]
    np.testing.assert_allclose(table.biomass, expected, rtol=1e-7)
    np.testing.assert_allclose(table.effort, r / q * (1 - expected / k), rtol=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"growth": "fox", "stock_elasticity": 0.7},
        {"growth": "pella-tomlinson", "shape": 3, "effort_elasticity": 0.7, "cost": 1},
    ],
)
def test_the_optimal_path_settles_at_the_golden_rule(changes):
    fishery = replace(BASE, **changes | {"cost": 1})
    table = optfish.formulate_plan(fishery, plan="optimal", max_effort=1000, horizon=40).solve().table
    assert table.biomass.iloc[25] == pytest.approx(points(fishery).biomass["optimal"], rel=2e-3)


def test_corner_cases():
    hopeless = optfish.reference_points(replace(BASE, cost=21))
    assert hopeless.table.loc[["mey", "open_access", "optimal"], COLUMNS].to_numpy().tolist() == [[1000, 0, 0, 0]] * 3
    assert "never profitable" in hopeless.warnings[0]

    free = points(replace(BASE, cost=0))
    assert free.biomass["mey"] == pytest.approx(500)
    assert free.biomass["optimal"] == pytest.approx(500 * (1 - np.log(1.05) / 0.5))
    assert tuple(free.loc["open_access", ["biomass", "effort"]]) == pytest.approx((0, 50))
    assert np.isnan(points(replace(BASE, cost=0, growth="fox")).effort["open_access"])

    mined = optfish.reference_points(replace(BASE, cost=0, discount_rate=0.7))
    assert mined.table.biomass["optimal"] == 0
    assert "exhaust" in mined.warnings[0]

    burdened = optfish.reference_points(replace(BASE, fixed_cost=1000))
    assert burdened.table.effort["open_access"] == 0
    assert "fixed costs" in burdened.warnings[0]


def test_usipa():
    result = optfish.reference_points("usipa")
    table = result.table
    found = (table.catch["msy"], table.effort["msy"], table.catch["mey"], table.effort["mey"], table.catch["current"])
    assert found == pytest.approx((9292.6, 40_824, 8227.0, 27_000, 5971), rel=1e-4)
    assert any("does not support" in assumption for assumption in result.assumptions)


def test_malawi_gillnet():
    table = points("malawi-gillnet").loc[["open_access", "msy", "mey"], ["catch", "effort", "biomass"]]
    expected = [[879.84, 290_936, 1585.35], [1943.30, 167_227, 6091.92], [1910.40, 145_468, 6884.59]]
    np.testing.assert_allclose(table, expected, rtol=1e-4)


def test_lake_malombe():
    assert points("kambuzi").catch["msy"] == pytest.approx(2326.92, rel=1e-5)
    chambo = points("chambo", hold_years=10)
    assert tuple(chambo.loc["msy", ["catch", "effort", "vessels"]]) == pytest.approx((1086, 164_090, 100), rel=1e-3)
    annuity = chambo.npv["mey"] / chambo.profit["mey"]
    assert (annuity * 2_148_821.78, annuity * 2_172_225.52) == pytest.approx((9.831e6, 9.938e6), rel=1e-4)


def test_default_economics_are_stated(kapenta, kapenta_frame):
    recent = kapenta_frame.tail(3).sum()
    assert (kapenta.fishery.price, kapenta.fishery.cost) == pytest.approx((1, recent.catch / recent.effort))
    result = optfish.reference_points(kapenta, price=900, margin=0.25)
    assert result.fishery.cost == pytest.approx(0.75 * 900 * recent.catch / recent.effort)
    assert any("25 % of revenue in 2007-2009" in assumption for assumption in result.assumptions)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("nile-perch", {"method": "entropy"}, "not assessed from data"),
        ("nile-perch", {"growth": "pella-tomlinson"}, "needs a `shape`"),
        ("nile-perch", {"cost": 1, "margin": 0.1}, "both set the cost"),
        ("nile-perch", {"parameters": {"r": 1, "q": 1, "effort": 0.1}}, "two of r, msy and k"),
        (BASE, {"growth": "fox"}, "the Fishery has its own"),
    ],
)
def test_bad_input_is_named(source, options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.reference_points(source, **options)


def test_a_fishery_checks_its_fields():
    with pytest.raises(optfish.InputError, match=r"(?s)`k` must be a number above 0.*`effort`"):
        replace(BASE, k=-1, effort=float("nan"))
