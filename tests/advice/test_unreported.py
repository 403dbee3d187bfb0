import numpy as np
import pandas as pd
import pytest

import optfish

QUICK = {"estimate": "peak", "starts": 1}


def text(result):
    return " ".join(repr(result).split())


def test_the_stock_is_assessed_on_all_removals_with_the_recorded_catch_rate(kapenta_frame):
    shares = np.interp(kapenta_frame.year, [1990, 2009], [0, 1])
    told = optfish.assess(kapenta_frame, unreported={1990: 0, 2009: 1}, **QUICK)
    whole = kapenta_frame.assign(catch=kapenta_frame.catch * (1 + shares), effort=kapenta_frame.effort * (1 + shares))
    by_hand, listed = optfish.assess(whole, **QUICK), optfish.assess(kapenta_frame, unreported=shares, **QUICK)
    for other in (by_hand, listed):
        assert (told.msy, told.b_over_bmsy, told.f_over_fmsy) == pytest.approx(
            (other.msy, other.b_over_bmsy, other.f_over_fmsy), rel=1e-5
        )
    assert "from 0 % of the recorded catch in 1974 to 100 % in 2009" in text(told)

    advice, unaware = optfish.advise(told, horizon=8), optfish.advise(kapenta_frame, horizon=8, **QUICK)
    assert advice.removals == pytest.approx(optfish.advise(by_hand, horizon=8).quota, rel=1e-3)
    assert advice.quota == pytest.approx(advice.removals / 2) != pytest.approx(unaware.quota, rel=0.005)
    assert "alters both the stock's status and the licensed quota" in text(advice)


@pytest.mark.parametrize(
    ("options", "in_biomass"),
    [
        ({"price": 2, "margin": 0.1, "start_year": 2012, "proposals": {"a": {"quota": 18_000}}}, {}),
        ({"growth": "logistic", "effort_elasticity": 0.8}, {"depensation": 3000, "min_biomass": 20_000}),
    ],
)
def test_a_constant_share_changes_neither_the_status_nor_the_licensed_quota(
    kapenta_frame, options, in_biomass, tmp_path
):
    plain = optfish.advise(kapenta_frame, horizon=8, **options, **in_biomass, **QUICK)
    larger = {name: 1.5 * value for name, value in in_biomass.items()}
    told = optfish.advise(kapenta_frame, horizon=8, unreported=0.5, **options, **larger, **QUICK)
    assert (told.assessment.msy / 1.5, told.assessment.b_over_bmsy) == pytest.approx(
        (plain.assessment.msy, plain.assessment.b_over_bmsy), rel=1e-4
    )
    np.testing.assert_allclose(told.table, plain.table, rtol=1e-3)
    np.testing.assert_allclose(told.catch_options.catch, plain.catch_options.catch, rtol=1e-3)
    assert told.to_dict()["advice"]["removals"] == pytest.approx(1.5 * plain.quota, rel=1e-3)
    assert "changes neither its status nor the licensed quota" in text(told)
    told.save(tmp_path / "told.optfish")
    assert text(optfish.load(tmp_path / "told.optfish")) == text(told)


def test_a_growth_law_of_ones_own_keeps_its_amounts_of_biomass(kapenta_frame):
    def growth(biomass, stock, year):
        return stock.r * biomass * (1 - biomass / stock.k) * biomass / (biomass + 5000)

    fit = optfish.assess(kapenta_frame, growth=growth, unreported=1, **QUICK)
    assert (fit.fishery.stock.msy, fit.fishery.stock.b_msy) == pytest.approx((fit.msy / 2, fit.b_msy / 2), rel=1e-4)


def test_fleets_and_batches_take_it(kapenta_frame, no_workers):
    told = optfish.compare("kariba", horizon=3, switches=False, unreported=0.5, **QUICK)
    assert told.fishery.present_catches.sum() == pytest.approx(19_721, abs=1)
    assert told.fishery.stocks["kapenta"].k == pytest.approx(told.context.assessment.k / 1.5)
    assert "catch and biomass are 1.5 times as large" in " ".join(told.assumptions)
    long = pd.concat([kapenta_frame.assign(stock=name) for name in "ab"])
    table = optfish.batch(long, unreported=1, jobs=1, **QUICK).table
    assert list(table.msy) == pytest.approx([2 * optfish.assess(kapenta_frame, **QUICK).msy] * 2, rel=1e-4)


def test_catches_alone_count_the_removals(kapenta_frame):
    catches = kapenta_frame[["year", "catch"]]
    advice = optfish.advise(catches, unreported={2008: 0, 2009: 1})
    assert advice.removals == pytest.approx(0.75 * (catches.catch.tail(10).sum() + 19_721) / 10)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (-0.1, "must be a number of at least 0"),
        (50, "half as much again"),
        ([0.1, 0.2], "lists 2 shares, but the data have 36"),
        ({2020: 1}, "names no year"),
    ],
)
def test_refusals(kapenta_frame, given, message):
    with pytest.raises(optfish.InputError, match=f"`unreported` .*{message}"):
        optfish.assess(kapenta_frame, unreported=given)


def test_it_is_refused_where_nothing_is_assessed():
    with pytest.raises(optfish.InputError, match="`unreported` does not apply"):
        optfish.advise("nile-perch", unreported=0.5)
