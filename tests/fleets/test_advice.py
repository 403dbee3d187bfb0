import html
import json
import re

import numpy as np
import pytest

import optfish


@pytest.fixture(scope="module")
def malombe():
    return optfish.advise("malombe", horizon=8, stocks={"chambo": {"ranges": {"process_sd": 0.1}}})


def test_splitting_a_fleet_changes_no_quota(advised):
    whole = advised("nile-perch")
    split = optfish.advise("nile-perch", fleets={"a": {"effort": 30}, "b": {"effort": 64.69}})
    assert split.followed.table.catch.to_numpy() == pytest.approx(whole.table.quota.to_numpy(), rel=2e-3)
    assert split.reason == whole.reason
    assert max(map(len, repr(split).splitlines())) <= 100


def test_every_stock_is_safeguarded_and_the_one_that_limits_is_named(scenario, weak):
    advice = scenario(optfish.advise, **weak)
    assert (advice.followed.long_run > 0.999).all() and not advice.alarms
    for table, msy in zip(advice.followed.stocks.values(), (250, 15), strict=True):
        before = table.catch.shift().iloc[1:]  # the manual's rises: a tenth, or a step to at most 0.8 MSY
        assert (table.catch.iloc[1:] <= 1.0001 * np.maximum(1.1 * before, 0.8 * msy)).all()
    limit = advice.comparison.weak_stock
    assert (limit.name, limit.protected, limit.b_over_bmsy < 0.01, limit.cost > 0) == ("slow", True, True, True)
    assert "slow" in advice.stocks.reason["fast"]


@pytest.mark.parametrize("options", [{"safeguards": False}, {"min_catch": 200}])
def test_no_stock_is_sacrificed_in_silence(scenario, weak, options):
    advice = scenario(optfish.advise, **weak, **options, horizon=20)
    assert advice.followed.long_run["slow"] < 0.5
    assert any("slow falls to" in alarm for alarm in advice.alarms) and repr(advice).startswith("Warning")


@pytest.mark.parametrize("biomass", [75, 120])
def test_a_trace_of_a_low_stock_does_not_cut_a_fleet(scenario, weak, biomass):
    stocks = weak["stocks"] | {"slow": {"parameters": {"r": 0.2, "k": 300, "biomass": biomass}, "price": 1}}
    fleets = {
        "seine": {"effort": 45, "catchability": {"fast": 0.01, "slow": 1e-6}},
        "line": {"effort": 20, "catchability": {"slow": 0.006}},
    }
    change = scenario(optfish.advise, stocks=stocks, fleets=fleets, horizon=12).fleets.effort_change
    assert change["seine"] > 0 and change["line"] < -0.099


def test_an_unreliable_stock_gets_no_rise(malombe):
    assert (malombe.stocks.catch_change <= 1e-6).all() and len(malombe.caveats) == 2


def test_it_fits_a_terminal_and_the_quotas_add_up(malombe):
    assert max(map(len, f"{malombe!r}\n{malombe.comparison!r}".splitlines())) <= 100
    record = json.loads(json.dumps(malombe.to_dict(), allow_nan=False))
    fleets, stocks = record["advice"]["fleets"], record["advice"]["stocks"]
    assert sum(fleet["chambo_quota"] for fleet in fleets.values()) == pytest.approx(stocks["chambo"]["quota"])
    plan = record["plans"]["gradual"]
    assert {"npv", "effort", "catch", "profit", "jobs"} <= plan["fleets"]["nkacha"].keys()
    assert {"biomass", "catch"} <= plan["stocks"]["kambuzi"].keys()


def test_renewal_carries_quotas_and_costs(scenario, tmp_path):
    def advise(year, effort, **options):
        stocks = {"fish": {"parameters": {"r": 0.5, "k": 1000, "biomass": 800, "year": year}}}
        fleets = {
            name: {"effort": size * effort, "catchability": {"fish": 0.001}} for name, size in (("a", 1), ("b", 2))
        }
        return scenario(optfish.advise, stocks=stocks, fleets=fleets, horizon=10, **options)

    first = advise(2020, 40, margin=0.6, price=2)
    first.save(tmp_path / "first.optfish")
    second = advise(2021, 20, previous=tmp_path / "first.optfish")  # the fleets took far less than their quotas
    assert second.fleets.quota.to_numpy() == pytest.approx(1.1 * first.fleets.quota.to_numpy(), rel=1e-4)
    assert second.comparison.fishery.by_fleet("cost") == pytest.approx(first.comparison.fishery.by_fleet("cost"))
    assert second.comparison.fishery.prices == [2] and second.changes
    with pytest.raises(optfish.InputError, match="`previous` must be an earlier advice for the same"):
        advise(2021, 20, previous={"year": 2020, "quota": 100})


def test_results_save_load_plot_export_and_serve_as_sources(malombe, lake, tmp_path):
    results = malombe, malombe.followed, optfish.reference_points(lake), optfish.frontier(lake, points=2, horizon=4)
    for number, result in enumerate(results):
        result.save(path := tmp_path / f"{number}.optfish")
        loaded = optfish.load(path)
        assert (repr(loaded), loaded.to_dict()) == (repr(result), result.to_dict())
        assert all(axes.lines or axes.patches for axes in loaded.plot().axes)
        loaded.export(tmp_path / "result.csv")
    assert optfish.compare(path).table.npv["optimal"] == pytest.approx(result.table.npv[1.0])


@pytest.mark.slow
def test_the_report_s_scenario_reproduces_the_advice(tmp_path):
    optfish.advise("kariba", margin=0.1, horizon=6, fleets={"Zambia": {"max_cut": 0.3}}).save(
        tmp_path / "advice.optfish"
    )
    advice = optfish.load(tmp_path / "advice.optfish")
    advice.report(tmp_path / "advice.html")
    page = (tmp_path / "advice.html").read_text("utf-8")
    assert "Zambia" in page.partition("</section>")[0]
    (tmp_path / "again.toml").write_text(html.unescape(re.search("<pre>(.*)</pre>", page, re.S)[1]), "utf-8")
    assert np.allclose(optfish.advise(tmp_path / "again.toml").fleets, advice.fleets, rtol=1e-4, equal_nan=True)


def test_a_shift_to_the_cheaper_fleet_is_given_as_the_reason(scenario):
    stocks = {"fish": {"parameters": {"r": 0.5, "k": 1000, "biomass": 600}, "price": 1}}
    gear = {"effort": 10, "catchability": {"fish": 0.01}}
    advice = scenario(optfish.advise, stocks=stocks, fleets={"dear": gear | {"cost": 5}, "cheap": gear | {"cost": 0.5}})
    assert advice.followed.effort[0] == pytest.approx([9, 11])
    assert advice.reason.startswith("Effort moves from dear to cheap")
