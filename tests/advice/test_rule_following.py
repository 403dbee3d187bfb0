import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.advice.renewal import Standing
from optfish.advice.rule.following import next_standing
from optfish.api.reproduce import scenario_text

DATA = pd.read_csv(Path(__file__).resolve().parents[2] / "data" / "kapenta.csv")
RATES = DATA.iloc[:, 1] / DATA.iloc[:, 2]
SHORT = {"horizon": 3, "calibrated": False}


@pytest.fixture(scope="module")
def rule():
    return optfish.rule(DATA, draws=10, horizon=8, index_years=2, calibrated=False)


def later(*rates):
    years = pd.DataFrame([(2010 + n, 9000.0, 9000 / rate) for n, rate in enumerate(rates)], columns=DATA.columns)
    return pd.concat([DATA, years])


def test_a_rule_as_a_source_is_followed_and_its_scenario_holds_it(rule):
    advice = optfish.advise(rule)
    assert (advice.plan, advice.quota, advice.alarms) == ("rule", rule.first_figure, [])
    assert rule.first_index == pytest.approx(RATES.tail(2).mean())
    scenario = tomllib.loads(scenario_text(advice.origin.study))
    assert optfish.advise(DATA, rule=scenario["rule"], **SHORT).quota == advice.quota


def test_later_advice_is_the_rule_applied_year_by_year(rule, tmp_path):
    rule.save(path := tmp_path / "rule.optfish")
    advice = optfish.advise(later(0.15, 0.19), rule=path, **SHORT)
    before = rule.figure((RATES.iloc[-1] + 0.15) / 2, rule.first_figure, 2011)
    assert advice.quota == pytest.approx(rule.figure(0.17, before, 2012))
    advice.save(path := tmp_path / "advice.optfish")
    assert repr(optfish.load(path)) == repr(advice)
    renewed = optfish.advise(later(0.15, 0.19), rule=rule, previous={"year": 2011, "quota": 3000}, **SHORT)
    assert renewed.quota == pytest.approx(rule.figure(0.17, 3000, 2012))


def test_an_untrusted_or_rescaled_index_is_the_first_thing_said(rule):
    assert optfish.advise(later(2 * rule.terms.trusted[1]), rule=rule, **SHORT).rule.alarms
    rescaled = optfish.advise(DATA * [1, 1, 0.8], rule=rule, **SHORT)
    assert repr(rescaled).startswith("Warning")


def test_a_missing_index_is_taken_from_the_fit(rule):
    fit = optfish.assess(later(np.nan), calibrated=False)
    standing = next_standing(rule.terms, fit.series, Standing(2010, 9000), lambda: fit)
    index = fit.q * fit.trajectory.biomass[2010] ** fit.stock_elasticity
    assert standing.quota == pytest.approx(rule.figure((RATES.iloc[-1] + index) / 2, 9000, 2011))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_cut": 0.2}, "has its own limits"),
        ({"control": "effort"}, "the rule sets the quota"),
        ({"catch_unit": "kg"}, "different units"),
        ({"effort_column": ""}, "catch only"),
        ({"rule": {"year": 2010}}, "is missing"),
    ],
)
def test_what_cannot_go_with_a_rule_is_refused(rule, options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.advise(DATA, **{"rule": rule} | options)


def test_evaluate_tests_the_rule(rule, no_workers):
    options = {"replicates": 2, "years": 4, "implementation_sd": 0, "jobs": 1, "truths": ["fitted"]}
    evaluation = optfish.evaluate(rule, rules=["status_quo"], **options)
    assert list(evaluation.table.index) == ["harvest_rule", "status_quo"]
    catch = evaluation.yearly.catch["harvest_rule"].unstack()
    assert catch[2010].tolist() == pytest.approx([rule.first_figure] * 2, rel=1e-4)
    before, msy = catch.to_numpy()[:, :-1], rule.remit.context.fishery.stock.msy
    most = np.maximum(1.2 * before, np.minimum(before + 0.1 * msy, 0.25 * msy))
    assert (catch.to_numpy()[:, 1:] < 1.0001 * most).all()
    with pytest.raises(optfish.InputError, match="no `rule` was given"):
        optfish.evaluate("kapenta", rules=["harvest_rule"])
