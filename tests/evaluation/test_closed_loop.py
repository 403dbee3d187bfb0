from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.advice.catch_options import hockey_stick
from optfish.advice.standing import Standing
from optfish.api.evaluating import advise_next
from optfish.assessment.settings import FitSettings
from optfish.evaluation.age_structured import aged_like
from optfish.evaluation.closed_loop import Trial, run_trial
from optfish.evaluation.evaluate import after_collapse, starved_years
from optfish.evaluation.settings import LoopSettings
from optfish.evaluation.truth import Truth, altered_truth
from optfish.formulations.stock import Stock
from optfish.model.series import Index


@pytest.fixture
def trial(kapenta):
    fishery = kapenta.fishery
    truth = Truth(fishery.stock, fishery.biomass, process_sd=0, observation_sd=0)
    adviser = partial(advise_next, kapenta.settings, {}, None)
    return Trial(
        "gradual", 0, truth, kapenta.series, "effort", fishery, adviser, LoopSettings(years=3, implementation_sd=0)
    )


def test_without_noise_the_status_quo_follows_its_plan(trial, kapenta):
    plan = optfish.compare(kapenta, horizon=3, margin=0, start_from="recorded").plans["status_quo"]
    held = run_trial(replace(trial, rule="status_quo"))
    np.testing.assert_allclose(held.catch, plan.table.catch)
    assert held.npv == pytest.approx(plan.npv)


@pytest.mark.slow
@pytest.mark.parametrize("risk", [None, 0.3])
def test_the_loop_renews_advice_as_a_user_does(trial, kapenta, risk):
    def public(rule, series, previous):
        given.append(optfish.advise(series.to_frame().reset_index(), previous=given[-1], **options))
        return given[-1].standing

    given, options = [None], {"risk": risk, "draws": 10, "horizon": 12} if risk else {}
    rule, settings = "risk_limited" if risk else "gradual", trial.settings.replace(years=2, implementation_sd=0.1)
    trial = replace(trial, rule=rule, settings=settings, adviser=partial(advise_next, FitSettings(), options, None))
    np.testing.assert_allclose(run_trial(trial).catch, run_trial(replace(trial, adviser=public)).catch, rtol=1e-5)


def test_a_failed_fit_repeats_the_last_advice_and_is_counted(trial):
    def advise_once(rule, series, previous):
        if previous:
            raise optfish.NoSolutionError
        return Standing(2010, 5000.0, 1.0)

    history = run_trial(replace(trial, adviser=advise_once))
    assert (history.failures, list(history.catch)) == (2, pytest.approx([5000] * 3))


def test_all_rules_meet_the_same_luck(trial):
    noisy = replace(
        trial,
        truth=replace(trial.truth, process_sd=0.2, observation_sd=0.2),
        adviser=lambda *_: Standing(2010, 0.0, trial.fishery.effort),
        settings=LoopSettings(years=3, control="effort"),
    )
    first, second, other = (
        run_trial(replace(noisy, **changes)).npv for changes in ({}, {"rule": "status_quo"}, {"replicate": 1})
    )
    assert first == second != other


@pytest.mark.parametrize(("biomass", "mortality"), [(400, 0.25), (125, 0.125)])
def test_the_hockey_stick(biomass, mortality):
    spread = np.linspace(0.65, 1.65, 101)  # its 35th percentile is 1
    fishery = optfish.Fishery(
        r=0.5,
        k=1000,
        q=0.01,
        biomass=500,
        effort=9,
        price=1,
        cost=1,
        ensemble=pd.DataFrame({"biomass": biomass * spread}),
    )
    net = 0.5 - mortality
    expected = mortality * 2000 * np.log1p(0.5 * biomass / 1000 * np.expm1(net) / net)
    assert hockey_stick(fishery) == pytest.approx(expected, rel=1e-4)


def test_altered_truths_keep_what_the_data_pin_down():
    truth = Truth(Stock(0.5, 1000.0, 2.0, 0.01), 300.0, 0.1, 0.1)
    assert altered_truth(truth, "other_shape", 1).stock.msy == pytest.approx(125)
    hyperstable = altered_truth(truth, "hyperstable", 0).stock
    assert hyperstable.harvest(1, 300) == pytest.approx(3)
    assert hyperstable.harvest(1, 150) > 1.5


def test_evaluate_runs_every_rule_alike_on_any_number_of_workers(kapenta, without_workers, capsys):
    with without_workers():
        one = optfish.evaluate(kapenta, replicates=2, years=2, jobs=1)
    two = optfish.evaluate(kapenta, replicates=2, years=2, jobs=2, rules=["gradual"])
    pd.testing.assert_frame_equal(one.replicates.loc[["gradual"]], two.replicates, check_exact=True)
    table = one.table
    assert len(table) == 7
    assert table.failures.sum() == 0
    assert table.mean_catch["closure"] < table.mean_catch["hockey_stick"] < table.mean_catch["status_quo"]
    assert one.worst.catch_over_msy.tolist() == one.replicates.catch_over_msy.groupby("rule", sort=False).min().tolist()
    assert len(one.by_truth) == 14 and "its worst future" in repr(one)
    assert "14 of 14" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["cpue", "survey"])
def test_only_a_survey_brings_news_in_a_closure(trial, kind):
    def closed(rule, series, previous):
        seen.append(series.indices[0].values[-1])
        return Standing(2010, 0.0, 0.0)

    seen, series = [], trial.series
    series = replace(series, effort=None, indices=(Index("rate", series.catch / series.effort, kind),))
    history = run_trial(replace(trial, series=series, leading="rate", adviser=closed))
    low, high = trial.truth.stock.harvest(1.0, trial.truth.stock.b_msy * history.status[:2])
    assert low < seen[2] < high if kind == "survey" else np.isnan(seen[1:]).all()


def test_a_collapse_is_added_to_the_data(trial):
    start = after_collapse(replace(trial, truth=aged_like(trial.truth, 0)))
    added = len(start.series.years) - len(trial.series.years)
    assert 0.099 < start.truth.status < 0.301 and added > 0
    assert start.series.catch[-1] == start.fishery.catch
    np.testing.assert_array_equal(start.series.catch[:-added], trial.series.catch)


def test_starved_years_follow_five_above_bmsy():
    status = np.array([0.9, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 0.9, 1.1])
    assert starved_years(np.full(9, 0.3), status) == 2
    assert starved_years(np.full(9, 0.34), status) == 0
