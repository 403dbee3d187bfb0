from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optfish.evaluation.age_structured import STARTS, aged_like, aged_stock
from optfish.evaluation.truth import Truth
from optfish.formulations.stock import Stock


def test_without_noise_fishing_at_fmsy_settles_at_msy():
    truth = aged_stock(0, "heavy")[1]
    truth = replace(truth, life=replace(truth.life, recruitment_sd=0), deviation=0)
    for _ in range(300):
        truth, catch = truth.fished(truth.e_msy, 0, 0)
    assert (truth.status, catch) == pytest.approx((1, truth.life.msy), rel=1e-4)
    assert truth.steady_state() == pytest.approx((catch, truth.e_msy), rel=1e-3)


def test_a_quota_is_taken_as_continuous_fishing_would():
    truth = aged_stock(1, "full")[1]
    life, f = truth.life, truth.q * truth.effort_for(0.8 * truth.life.msy, np.inf, 0, 0)

    def rates(_, state):
        return [
            *(-(life.mortality + f * life.selectivity) * state[:-1]),
            f * life.selectivity * life.weight @ state[:-1],
        ]

    assert solve_ivp(rates, (0, 1), [*truth.numbers, 0], rtol=1e-9).y[-1, -1] == pytest.approx(0.8 * life.msy, rel=1e-6)


def test_the_classes_of_start_differ():
    light, full, heavy = (np.median([aged_stock(seed, start)[1].status for seed in range(9)]) for start in STARTS)
    assert light > 1.4 > full > 0.7 > heavy


def test_an_aged_twin_keeps_the_msy_and_the_status():
    twin = aged_like(Truth(Stock(0.5, 1000.0, 2.0, 0.01), 300.0, 0.1, 0.1), 0)
    assert (twin.life.msy, twin.status) == pytest.approx((125, 0.6), rel=1e-3)


def test_collapsed_stocks_start_at_a_tenth_to_three_tenths_of_bmsy_and_some_are_short_lived():
    seeds = (*range(8), 40_123)  # the last one first draws a species that no fishing can collapse
    truths = [aged_stock(seed, "collapsed")[1] for seed in seeds]
    assert all(0.099 < truth.status < 0.301 for truth in truths)
    assert max(truth.life.mortality for truth in truths) > 0.6
