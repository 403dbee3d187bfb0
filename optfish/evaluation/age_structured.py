"""Synthetic age-structured stocks: truths that share none of the assessment's equations.

Numbers at age die by Baranov's equation and grow by von Bertalanffy's. Recruitment is Beverton and Holt's, with
lognormal deviations that follow an AR(1) process. Status is spawning biomass over its value at MSY.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import brentq

from optfish.evaluation.truth import Truth
from optfish.formulations.stock import unbiased
from optfish.model.projection import MAX_FISHING_MORTALITY
from optfish.model.series import Floats, Series

# F/Fmsy at the end of the data, for each class of start.
STARTS = {"light": (0.3, 0.6), "full": (0.8, 1.2), "heavy": (1.6, 2.4)}
COLLAPSED = "collapsed"  # a further class, fished as hard as it takes to end at a status within `COLLAPSED_STATUS`
COLLAPSED_STATUS = (0.1, 0.3)
CLASSES = (*STARTS, COLLAPSED)
_MORTALITY, _WITH_SHORT_LIVED = (0.12, 0.6), (0.12, 1.0)
_HARDEST = 200.0  # F/Fmsy
_F = np.r_[0, np.geomspace(0.002, 8, 400)]  # the fishing mortalities at which equilibria are found


@dataclass(frozen=True, eq=False)
class Life:
    """By age from 1; the last is a plus group. Unfished recruitment is `recruits`."""

    mortality: float
    weight: Floats
    maturity: Floats
    selectivity: Floats
    steepness: float
    recruitment_sd: float
    persistence: float
    recruits: float = 1.0

    def survivors(self, f: float | Floats) -> Floats:
        """Numbers at age for each recruit, at equilibrium."""
        total = self.mortality + np.multiply.outer(f, self.selectivity)
        alive = np.exp(total - np.cumsum(total, axis=-1))
        alive[..., -1] /= -np.expm1(-total[..., -1])
        return alive

    def catch(self, numbers: Floats, f: float | Floats) -> Floats:
        fishing = np.multiply.outer(f, self.selectivity)
        total = self.mortality + fishing
        return np.sum(numbers * self.weight * fishing / total * -np.expm1(-total), axis=-1)

    def spawners(self, numbers: Floats) -> Floats:
        return numbers @ (self.weight * self.maturity)

    def recruitment(self, spawners: Floats) -> Floats:
        share, h = spawners / (self.recruits * self.spawners(self.survivors(0.0))), self.steepness
        return self.recruits * 4 * h * share / (1 - h + (5 * h - 1) * share)

    def equilibrium(self, f: float | Floats) -> Floats:
        alive, h = self.survivors(f), self.steepness
        ratio = self.spawners(alive) / self.spawners(self.survivors(0.0))
        return self.recruits * np.maximum((4 * h * ratio - 1 + h) / ((5 * h - 1) * ratio), 0)[..., None] * alive

    @cached_property
    def yields(self) -> Floats:
        return self.catch(self.equilibrium(_F), _F)

    @cached_property
    def statuses(self) -> Floats:
        return self.spawners(self.equilibrium(_F)) / self.b_msy

    @cached_property
    def b_msy(self) -> float:
        return float(self.spawners(self.equilibrium(self.f_msy)))

    @property
    def f_msy(self) -> float:
        return float(_F[np.argmax(self.yields)])

    @property
    def msy(self) -> float:
        return float(self.yields.max())

    def holding(self, status: float) -> float:
        """The fishing mortality whose equilibrium has this status."""
        return float(np.interp(-status, -self.statuses, _F))


@dataclass(frozen=True, eq=False)
class AgedTruth:
    life: Life
    numbers: Floats
    q: float
    observation_sd: float
    deviation: float = 0.0

    @property
    def status(self) -> float:
        return float(self.life.spawners(self.numbers)) / self.life.b_msy

    @property
    def e_msy(self) -> float:
        return self.life.f_msy / self.q

    @property
    def msy(self) -> float:
        return self.life.msy

    def effort_for(self, quota: float, most: float, luck: float, shock: float) -> float:
        q = self.q * np.exp(self.observation_sd * luck)
        highest = min(most * q, MAX_FISHING_MORTALITY)
        if self.life.catch(self.numbers, highest) <= quota:
            return highest / q
        return brentq(lambda f: self.life.catch(self.numbers, f) - quota, 0, highest) / q

    def fished(self, effort: float, luck: float, shock: float) -> tuple[Self, float]:
        life, f = self.life, self.q * np.exp(self.observation_sd * luck) * effort
        deviation = life.persistence * self.deviation + (1 - life.persistence**2) ** 0.5 * life.recruitment_sd * shock
        young = life.recruitment(life.spawners(self.numbers)) * np.exp(unbiased(deviation, life.recruitment_sd))
        alive = self.numbers * np.exp(-life.mortality - f * life.selectivity)
        numbers = np.r_[young, alive[:-2], alive[-2:].sum()]
        return replace(self, numbers=numbers, deviation=deviation), float(life.catch(self.numbers, f))

    def steady_state(self) -> tuple[float, float]:
        f = self.life.holding(self.status)
        return float(np.interp(f, _F, self.life.yields)), f / self.q


def random_life(random: np.random.Generator, mortality: float) -> Life:
    """Growth and maturity scale with mortality, as Jensen's (1996) ratios have it: M/K near 1.5, M × age near 1.65."""
    ages = np.arange(1.0, max(4, min(80, round(4.6 / mortality))) + 1)
    growth, mature = mortality / random.uniform(1.2, 2.0), random.uniform(1.0, 1.8) / mortality
    caught = mature * random.uniform(0.6, 1.0)
    maturity, selectivity = (1 / (1 + np.exp(np.clip(-8 * (ages / half - 1), -50, 50))) for half in (mature, caught))
    steepness, recruitment_sd, persistence = random.uniform([0.6, 0.3, 0.3], [0.9, 0.6, 0.7])
    return Life(
        mortality, (-np.expm1(-growth * ages)) ** 3, maturity, selectivity, steepness, recruitment_sd, persistence
    )


def aged_stock(seed: int, start: str) -> tuple[Series, AgedTruth]:
    """A fishery's history from an unfished stock, and the truth at its end."""
    random = np.random.default_rng([seed, 7, CLASSES.index(start)])
    mortalities = _WITH_SHORT_LIVED if start == COLLAPSED else _MORTALITY
    life = random_life(random, float(np.exp(random.uniform(*np.log(mortalities)))))
    life = replace(life, recruits=10 ** random.uniform(3, 5) / life.msy)
    unfished = AgedTruth(life, life.equilibrium(0.0), life.f_msy / 1e4, random.uniform(0.1, 0.3))
    for shock in random.standard_normal(20):
        unfished = unfished.fished(0.0, 0.0, shock)[0]
    length, end = int(random.integers(25, 46)), random.uniform(*STARTS.get(start, COLLAPSED_STATUS))
    turn, peak = random.uniform(0.4, 0.8), random.uniform(0.8, 1.3)
    wobble, (luck, shocks) = np.exp(0.1 * random.standard_normal(length)), random.standard_normal((length, 2)).T

    def history(last: float) -> tuple[Floats, Floats, AgedTruth]:
        ratios = np.interp(np.linspace(0, 1, length), [0, turn, 1], [0.1, last * peak, last])
        truth, efforts, catches = unfished, unfished.e_msy * ratios * wobble, np.zeros(length)
        for year, shock in enumerate(shocks):
            truth, catches[year] = truth.fished(efforts[year], 0.0, shock)
        return catches, efforts * np.exp(truth.observation_sd * luck), truth

    last = end
    if start == COLLAPSED:
        if history(_HARDEST)[2].status > end:  # it spawns before it can be caught, so another is drawn
            return aged_stock(int(random.integers(2**31)), start)
        last = brentq(lambda x: history(x)[2].status - end, 0.1, _HARDEST, rtol=1e-3)
    catches, efforts, truth = history(last)
    return Series(np.arange(2021 - length, 2021), catches, efforts, name=f"synthetic {start} {seed}"), truth


def aged_like(truth: Truth, seed: int) -> AgedTruth:
    """With the same MSY, status and catch rate, and a natural mortality near Fmsy."""
    stock = truth.stock
    life = random_life(np.random.default_rng([seed, 8]), float(np.clip(stock.f_msy, 0.05, 1.2)))
    life = replace(life, recruits=stock.msy / life.msy)
    numbers = life.equilibrium(life.holding(max(truth.status, 0.02)))
    q = stock.harvest(stock.e_msy, truth.biomass) / stock.e_msy / (life.catch(numbers, life.f_msy) / life.f_msy)
    return AgedTruth(life, numbers, float(q), truth.observation_sd)
