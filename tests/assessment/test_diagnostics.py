import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp
from statsmodels.sandbox.stats.runs import runstest_1samp

import optfish
from optfish.assessment.residual_tests import residual_tests


@pytest.fixture(scope="module")
def diagnosis():
    return optfish.diagnose("kapenta", calibrated=False, peels=2)


def checks(fit):
    return {finding.check for finding in fit.findings}


def test_models_disagree_on_kapenta(diagnosis):
    assert diagnosis.alternatives.b_over_bmsy["this fit"] < 1 < diagnosis.alternatives.b_over_bmsy["free elasticities"]
    assert diagnosis.verdict == "caution"
    assert any("disagree" in warning and "free elasticities" in warning for warning in diagnosis.warnings)
    assert optfish.compare(diagnosis, horizon=5).fishery.caveat.count("disagree") == 1
    assert "with free elasticities" in str(optfish.advise("kapenta", calibrated=False, horizon=5))


def test_mohns_rho_is_the_mean_revision_of_independent_refits(kapenta_frame):
    diagnosis = optfish.diagnose(kapenta_frame, peels=2)
    kapenta = diagnosis.assessment
    peels = {year: optfish.assess(kapenta_frame[kapenta_frame.year <= year]).b_over_bmsy for year in (2008, 2007)}
    expected = np.mean([status / kapenta.trajectory.b_over_bmsy[year] - 1 for year, status in peels.items()])
    assert diagnosis.mohns_rho["b_over_bmsy"] == pytest.approx(expected)


def test_a_lower_support_lowers_its_own_estimate(diagnosis):
    assert diagnosis.support_sensitivity.msy["msy"] < -0.01


def test_an_exact_model_has_no_retrospective_or_hindcast_error(exact_stock):
    data = exact_stock().iloc[:, :3]
    diagnosis = optfish.diagnose(data, method="likelihood", starts=1, peels=2)
    assert abs(diagnosis.mohns_rho["f_over_fmsy"]) < 1e-3
    assert diagnosis.mase < 1e-2
    assert list(diagnosis.tables()["hindcast"].naive) == pytest.approx(list((data.catch / data.effort)[[28, 27]]))


def test_residual_tests_match_libraries_and_skip_gaps():
    values = np.random.default_rng(0).standard_normal(30) + 0.3

    def tested(years):
        return residual_tests(pd.Series(values, index=pd.MultiIndex.from_product([["survey"], years]))).iloc[0]

    whole = tested(range(30))
    assert whole.bias_p == pytest.approx(ttest_1samp(values, 0).pvalue)
    assert whole.runs_p == pytest.approx(runstest_1samp(values, 0, correction=False)[1])
    assert whole.autocorrelation == pytest.approx(np.corrcoef(values[1:], values[:-1])[0, 1], abs=0.03)
    assert np.isnan(tested(range(0, 60, 2)).autocorrelation)


def test_usipa_is_unreliable_and_advice_says_so_first():
    advice = optfish.advise("usipa", horizon=5)
    assert advice.assessment.verdict == "unreliable"
    assert str(advice).startswith("UNRELIABLE")
    assert str(optfish.advise(advice.assessment.fishery, horizon=5)).startswith("UNRELIABLE")


def test_flat_data_lack_contrast():
    noise = np.exp(0.03 * np.random.default_rng(0).standard_normal((2, 25)))
    flat = pd.DataFrame({"year": range(1990, 2015), "catch": 100 * noise[0], "effort": noise[1]})
    assert "precision" in checks(optfish.assess(flat))
    assert "contrast" in checks(optfish.assess(flat, calibrated=False))


@pytest.mark.parametrize(
    ("change", "options", "check", "verdict"),
    [
        (lambda d: d.tail(6), {}, "short", "unreliable"),
        (lambda d: d.assign(effort=d.effort.where(d.year < 2005)), {}, "stale", None),
        (lambda d: d.assign(effort=d.effort.where(d.year > 1993)), {}, "late_index", "caution"),
        (lambda d: d, {"priors": {"process_error": [0.4, 0.05]}}, "process_error", None),
        (lambda d: d.assign(index=(d.year - 1960.0) ** 2), {}, "conflict", "caution"),
        (lambda d: d.assign(catch=d.catch.mask(d.year == 1990, 1000 * d.catch)), {}, "units", "unreliable"),
        (lambda d: d.assign(catch=d.catch.mask(d.year == 1990, 0)), {}, "zero_index", "caution"),
        (lambda d: d, {"supports": {"msy": [1000, 4000], "process_error": [-0.15, 0.15]}}, "support_edge", None),
        (
            lambda d: d,
            {"calibrated": False, "initial_depletion": 3, "supports": {"r": [0.02, 0.05]}},
            "above_k",
            "unreliable",
        ),
        (lambda d: d, {"method": "likelihood", "bounds": {"r": [0.8, 1]}}, "bound", "unreliable"),
        (lambda d: d, {"method": "likelihood", "initial_depletion": 1}, "autocorrelation", None),
    ],
)
def test_each_cheap_check_fires(kapenta, kapenta_frame, change, options, check, verdict):
    fit = optfish.assess(change(kapenta_frame), **options)
    assert check in checks(fit) - checks(kapenta)
    assert verdict in (None, fit.verdict)
