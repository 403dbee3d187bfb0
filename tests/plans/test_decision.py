"""Closure or gradual: the chance, the range, the switches, and the fairness of the contest."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.plans.compare import in_futures
from optfish.plans.futures import possible_futures
from optfish.plans.revision import follow

FISHERY = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3000, effort=3500, price=900, cost=200)


@pytest.fixture(scope="module")
def exact():
    return optfish.compare(FISHERY, max_effort=3500, switches=True)


@pytest.fixture(scope="module")
def doubtful(kapenta):
    return optfish.compare(kapenta, price=1500, margin=0.1, switches=True)


def switches(result):
    return {each["option"]: each["value"] for each in result.to_dict()["decision"]["switches"]}


def test_without_doubt_the_gain_is_the_difference_of_two_values(exact):
    record, gain = exact.to_dict()["decision"], exact.plans["closure"].npv - exact.plans["gradual"].npv
    assert [record[name] for name in ("gain", "gain_low", "gain_high")] == [gain] * 3
    assert (record["better"], record["p_closure_better"]) == ("closure", 1)
    assert exact.conclusion.startswith("Closure is better.")
    assert "This assumes that closing is free" in exact.conclusion


def test_the_reference_switch(exact):
    assert switches(exact) == {"idle_cost": pytest.approx(242.65, abs=0.02)} | dict.fromkeys(
        ["entry_cost", "compliance", "discount_rate"]
    )
    assert "unless the yearly cost of an idle unit of effort is above 243." in " ".join(str(exact).split())


@pytest.mark.slow
@pytest.mark.parametrize("fleets", [None, {"north": {"effort": 1500}, "south": {"effort": 2000, "cost": 190}}])
def test_the_gain_is_zero_at_each_switch(fleets):
    options = {"idle_cost": 300, "horizon": 15, "fleets": fleets}
    result = optfish.compare(FISHERY, switches=True, **options)
    found = {name: value for name, value in switches(result).items() if value is not None}
    assert (result.decision.better, {"idle_cost", "compliance"} <= found.keys()) == ("gradual", True)
    for name, value in found.items():
        assert abs(optfish.compare(FISHERY, **options | {name: value}).decision.gain) < 1e-5 * result.decision.size


def test_under_doubt_the_mean_gain_changes_sign_at_a_switch(doubtful):
    value = switches(doubtful)["idle_cost"]
    gains = [optfish.compare(doubtful, idle_cost=x * value, switches=False).decision.gain for x in (0.9, 1.1)]
    assert gains[0] > 0 > gains[1]


def test_the_decision_comes_from_the_paired_futures(doubtful):
    decision, table = doubtful.decision, doubtful.table
    assert decision.gain == pytest.approx(table.expected_npv["closure"] - table.expected_npv["gradual"])
    # Pairing takes out most of what the two plans' values owe to the future itself.
    assert decision.gain_high - decision.gain_low < 0.5 * (table.npv_high - table.npv_low)["closure"]
    assert f"better in {100 * decision.p_closure_better:.0f} % of the possible futures" in doubtful.words.verdict


@pytest.mark.slow
def test_kapenta_is_too_close_to_call_whatever_the_seed(kapenta):
    results = [optfish.compare(kapenta, seed=seed) for seed in range(3)]
    assert np.ptp([each.decision.p_closure_better for each in results]) < 0.03
    assert results[0].conclusion.startswith("It is too close to call")
    level, told = re.search(r"under ([\d,]+) t, but the real catch does in (\d+) %", results[0].conclusion).groups()
    catch = in_futures(results[0].plans["gradual"], possible_futures(results[0].context)).total("catch")
    assert int(told) == round(100 * np.mean(catch[:, :30].min(axis=1) < float(level.replace(",", ""))))


def test_advice_chases_no_quota_beyond_the_fleet(kapenta):
    advice = optfish.advise(kapenta, price=1500, margin=0.1)
    context = advice.comparison.context
    cap, futures = context.fleets["fleet"].effort_cap, possible_futures(context, 200)
    for name, plan in advice.comparison.plans.items():
        assert in_futures(plan, futures, ["fleet"]).total("effort").max() <= cap * 1.001, name
        assert plan.replay.npv_range[0] > -cap * context.fishery.cost * 21
    assert advice.comparison.plans["gradual"].table.catch_high.iloc[0] == pytest.approx(advice.quota, rel=2e-3)
    assert advice.to_dict()["decision"]["gain"] == advice.comparison.decision.gain
    assert "so `compare` gives other figures" in advice.comparison.conclusion


def test_a_revised_plan_keeps_its_character_and_beats_a_blind_one(doubtful):
    futures, plans = possible_futures(doubtful.context, 400), doubtful.plans
    closure, gradual = (follow(plans[name], futures).total("effort")[:, :30] for name in ("closure", "gradual"))
    term = plans["closure"].closed_years
    assert not closure[:, :term].any()
    assert np.ptp(closure[:, term]) < 1e-6 * closure[0, term] < np.ptp(closure[:, term + 1])  # no survey, so no news
    assert (gradual[:, 1:] >= (0.9 - 1e-6) * gradual[:, :-1]).all()
    assert np.ptp(gradual[:, term + 1]) > 0
    blind = optfish.compare(doubtful, revised=False, switches=False)
    assert "never revised" in " ".join(blind.assumptions)
    assert plans["closure"].replay.expected_npv > blind.plans["closure"].replay.expected_npv
    assert plans["closure"].uncertainty["final_risk"] < blind.plans["closure"].uncertainty["final_risk"]


def test_a_survey_brings_news_during_a_closure(kapenta_frame):
    frame = kapenta_frame.assign(survey=kapenta_frame.catch / kapenta_frame.effort)
    result = optfish.compare(
        frame, price=1500, margin=0.1, closure_years=3, horizon=8, max_effort=1e6, initial_state="unfished"
    )
    effort = follow(result.plans["closure"], possible_futures(result.context, 200)).total("effort")
    reopening = effort[:, result.plans["closure"].closed_years]
    assert np.std(reopening) > 0.05 * np.mean(reopening)


@pytest.mark.parametrize("by_quota", [(), ("fleet",)])
def test_futures_that_are_all_the_best_estimate_need_no_revision(exact, by_quota):
    result = optfish.compare(replace(FISHERY, ensemble=pd.DataFrame({"r": [0.5, 0.5]})), max_effort=3500)
    for name, plan in result.plans.items():
        path = in_futures(plan, possible_futures(result.context, 20), by_quota)
        assert path.value(result.context.discounting) == pytest.approx(exact.plans[name].npv, rel=1e-3)


def test_a_forecast_s_doubt_reaches_the_futures():
    prices = 900 * np.exp(np.cumsum(0.2 * np.random.default_rng(4).standard_normal(36)))
    frame = pd.DataFrame({"year": range(1974, 2010), "price": prices})
    stock = {"r": 0.5, "k": 10_000, "q": 1e-4, "biomass": 3000, "effort": 3500, "year": 2010}
    options = {"parameters": stock, "price_column": "price", "cost": 20, "forecast_economics": True}
    result, forecast = optfish.compare(frame, **options), optfish.forecast(frame, column="price", steps=10).table
    drawn = possible_futures(result.context).stocks["stock"].market.prices[9]
    # Such a quantile of 4,000 draws has a standard error of about 2.5 %.
    assert np.quantile(drawn, [0.025, 0.975]) == pytest.approx(forecast.loc[2019, ["low", "high"]], rel=0.06)
    assert result.decision.gain_high > 1.5 * result.decision.gain_low


def test_only_the_first_years_count_as_the_closure():
    result = optfish.compare("nile-perch", prices={2007: 1.5, 2015: 0.7, 2018: 1.5})
    assert (result.plans["closure"].table.effort == 0).sum() > 1
    assert "closing for 1 year," in result.conclusion


def test_safeguards_give_way_alike_in_every_plan(kapenta):
    plans = optfish.advise(kapenta, max_cut=0.03).comparison.plans
    assert plans["optimal"].npv >= plans["gradual"].npv
    assert plans["closure"].gave_way == plans["gradual"].gave_way != {}
    other = optfish.advise(kapenta, max_cut=0.03, plan="closure").comparison.plans
    assert (other["closure"].gave_way, other["optimal"].gave_way) == ({}, {})
    assert "impossible" in other["gradual"].impossible


def test_a_plan_that_was_not_asked_for_stops_nothing(tmp_path):
    advice = optfish.advise("nile-perch", plan="closure", max_catch=186, details=True)
    record = advice.to_dict()
    assert (advice.quota, record["decision"]["better"], record["decision"]["gain"]) == (0, "closure", None)
    assert "`max_cut` = 0.323" in record["plans"]["gradual"]["impossible"]
    assert re.search(r"gradual +impossible", str(advice))
    advice.report(tmp_path / "advice.html")


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (optfish.advise, {"max_catch": 186}),
        (
            optfish.compare,
            {"fleets": {"a": {"effort": 47}, "b": {"effort": 47.69}}, "rebuild_year": 2009, "max_cut": 0.03},
        ),
    ],
)
def test_a_suggested_limit_on_cuts_works(command, options):
    options = options | {"horizon": 12}
    with pytest.raises(optfish.NoSolutionError, match="`max_cut` = ") as refusal:
        command("nile-perch", **options)
    cut = refusal.value.nearest["max_cut"]
    command("nile-perch", **options | {"max_cut": cut})
    with pytest.raises(optfish.NoSolutionError):
        command("nile-perch", **options | {"max_cut": 0.98 * cut})


def test_a_losing_fleet_may_leave_the_status_quo():
    result = optfish.compare(FISHERY, fleets={"cheap": {"effort": 2500}, "dear": {"effort": 1000, "cost": 400}})
    assert result.plans["status_quo"].effort[0].tolist() == [2500, 0]
    assert (result.values.no_losers >= result.values.status_quo - 1e3).all()
    assert "In the status quo dear leaves" in " ".join(result.assumptions)


@pytest.mark.slow
def test_optimal_is_not_beaten_where_pulses_pay():
    values = optfish.compare("nile-perch", effort_elasticity=1.3).table.npv
    assert values["optimal"] == values.max()


def test_the_report_and_a_saved_result_keep_the_decision(doubtful, tmp_path):
    doubtful.save(tmp_path / "result.optfish")
    again = optfish.load(tmp_path / "result.optfish")
    assert (again.to_dict(), str(again)) == (doubtful.to_dict(), str(doubtful))
    again.report(tmp_path / "result.html")
    page = (tmp_path / "result.html").read_text(encoding="utf-8").replace("\N{NO-BREAK SPACE}", " ")
    assert all(text in page for text in (doubtful.words.verdict, doubtful.words.on_switches[0], "optfish compare"))
