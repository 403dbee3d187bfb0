from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.evaluation.simulator import synthetic_stock

SERIES = synthetic_stock(4).series
SERIES = replace(SERIES, rows={int(year): f"row {row}" for row, year in enumerate(SERIES.years, 2)})


def scaled(places, **factors):
    changed = {name: getattr(SERIES, name).copy() for name in factors}
    for name, factor in factors.items():
        changed[name][places] *= factor
    return optfish.assess(replace(SERIES, **changed))


def problem(fit, check):
    return " ".join(finding.problem for finding in fit.findings if finding.check == check)


def test_a_better_last_catch_rate_never_lowers_the_stock_and_a_slip_cannot_decide():
    fits = [scaled(-1, effort=factor) for factor in (100, 4, 1.15, 1, 0.85, 0.25, 0.01)]
    assert [fit.f_msy for fit in fits] == pytest.approx([fits[0].f_msy] * 7, rel=1e-4)
    for values in ([fit.b_over_bmsy for fit in fits], [fit.fishery.biomass for fit in fits]):
        assert (np.diff(np.log(values)) > -1e-6).all()
        assert values[2] < values[3] < values[4]
        assert (values[0], values[-1]) == pytest.approx((values[1], values[-2]))
    assert [SERIES.rows[2020] in problem(fit, "odd_last_year") for fit in fits] == [1, 1, 0, 0, 0, 1, 1]


def test_halving_abalones_last_index_is_named_and_leaves_its_status(shared_data):
    data = pd.read_csv(shared_data / "series" / "abdat.csv")
    fit = optfish.assess(data.assign(index=data["index"].mask(data.year == data.year.max(), data["index"] / 2)))
    assert fit.b_over_bmsy == pytest.approx(optfish.assess(data).b_over_bmsy, rel=0.1)
    assert str(data.year.max()) in problem(fit, "odd_last_year")


def test_several_slips_are_all_named_and_do_not_pass_for_noise():
    places = [3, 8, 9, 14]
    fit = scaled(places, effort=10)
    assert [row for row in SERIES.rows.values() if f"({row})" in problem(fit, "outlier")] == [
        f"row {place + 2}" for place in places
    ]
    noise, clean = (found.fit.statistics["observation_sd"]["effort"] for found in (fit, optfish.assess(SERIES)))
    assert noise < 1.5 * clean  # their squares alone would make it nearly four times


def test_a_part_year_and_trailing_zeros_are_named():
    assert SERIES.rows[2020] in problem(scaled(-1, catch=0.25, effort=0.25), "odd_last_catch")
    assert "2019-2020" in problem(scaled([-2, -1], catch=0, effort=0), "closure")
