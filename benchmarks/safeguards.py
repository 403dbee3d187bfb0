"""What each safeguard costs in catch and buys in risk, on many synthetic age-structured stocks.

    python benchmarks/safeguards.py [--stocks N] [--first-seed N]

The rule is the advice's own. The yearly fit is the stand-in of quick_fit.py, which is some thousand times faster than
the real one; benchmarks/advice.py runs the real one on fewer stocks.
"""

import argparse
import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from common import print_table
from quick_fit import Estimate, QuickFit

from optfish.advice import safeguards
from optfish.advice.catch_options import HOCKEY_TRIGGER
from optfish.advice.safeguards import Safeguards, SlowRises
from optfish.assessment.priors import SHAPE_MEDIAN
from optfish.evaluation.age_structured import CLASSES, aged_stock
from optfish.evaluation.closed_loop import MAX_EFFORT_RISE
from optfish.evaluation.evaluate import starved_years, variation
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.stock import Growth, Stock, unbiased
from optfish.model.projection import MAX_FISHING_MORTALITY
from optfish.model.series import Floats
from optfish.plans.guard import KEEPING_A_DEADLINE, LONGEST_GRACE, SHORTEST_GRACE

YEARS, IMPLEMENTATION_SD, LIMIT = 20, 0.1, 0.5
PERCENTILE_35, STATUS_SD = -0.385, 0.55  # in standard deviations; and that of a fit's ln B/Bmsy
EASINGS, PACED_YEARS = np.linspace(0, 1, 6), 40
Office = Callable[[Estimate, Floats, Floats], Floats]  # from the fit and last year's quota and catch to the quota


class Stocks:
    """The true stocks side by side, by stock and age."""

    def __init__(self, count: int, first_seed: int) -> None:
        self.classes = np.resize(CLASSES, count)
        series, truths = zip(*map(aged_stock, range(first_seed, first_seed + count), self.classes), strict=True)
        self.truths, self.lives, self.fit = truths, [truth.life for truth in truths], QuickFit(series)
        self.most = MAX_EFFORT_RISE * np.maximum(self.of("e_msy"), [each.effort[-1] for each in series])

    def of(self, name: str) -> Floats:
        values = [getattr(each, name) for each in (self.lives if hasattr(self.lives[0], name) else self.truths)]
        ages = max(map(np.size, values))
        return np.array([np.pad(value, (0, ages - len(value))) for value in values] if ages > 1 else values)

    def run(self, office: Office) -> dict[str, Floats]:
        """Quota and catch over MSY, and closing status, by stock and year."""
        fit, numbers, deviation = copy.deepcopy(self.fit), self.of("numbers"), self.of("deviation")
        weight, selectivity, mortality = self.of("weight"), self.of("selectivity"), self.of("mortality")[:, None]
        spawning, sd, runs = weight * self.of("maturity"), self.of("recruitment_sd"), self.of("persistence")
        oldest = np.array([len(life.weight) - 1 for life in self.lives])[:, None]
        unfished = np.array([life.recruits * life.spawners(life.survivors(0.0)) for life in self.lives])
        h, msy, ages, rows = self.of("steepness"), self.of("msy"), np.arange(numbers.shape[1]), []
        quota = catch = fit.catches[-1]
        for shock, luck, slip in np.random.default_rng(0).standard_normal((YEARS, 3, len(msy))):
            quota, q = office(fit.estimate(), quota, catch), self.of("q") * np.exp(self.of("observation_sd") * luck)
            wanted, f = quota * np.exp(unbiased(IMPLEMENTATION_SD * slip, IMPLEMENTATION_SD)), 0 * q
            for _ in range(6):
                total = mortality + f[:, None] * selectivity
                exposed = (numbers * weight * selectivity * -np.expm1(-total) / total).sum(axis=1)
                f = np.minimum(wanted / exposed, np.minimum(self.most * q, MAX_FISHING_MORTALITY))
            catch, share = f * exposed, (numbers * spawning).sum(axis=1) / unfished
            deviation = runs * deviation + (1 - runs**2) ** 0.5 * sd * shock
            young = (
                self.of("recruits") * 4 * h * share / (1 - h + (5 * h - 1) * share) * np.exp(unbiased(deviation, sd))
            )
            alive = numbers * np.exp(-mortality - f[:, None] * selectivity)
            numbers = np.c_[young, alive[:, :-1]] * (ages <= oldest) + alive * (ages == oldest)
            fit.add_year(catch, np.where(catch > 0, q * exposed, np.nan))
            rows.append((quota / msy, catch / msy, (numbers * spawning).sum(axis=1) / self.of("b_msy")))
        return dict(zip(("quota", "catch", "status"), np.transpose(rows, (1, 2, 0)), strict=True))


def fitted_stock(fit: Estimate) -> Stock:
    """Its effort is fishing mortality."""
    return Stock(SHAPE_MEDIAN * fit.f_msy, fit.msy / fit.f_msy / Growth(1.0, 1.0, SHAPE_MEDIAN).b_msy, SHAPE_MEDIAN)


def fished(stock: Stock, biomass: Floats, f: Floats) -> tuple[Floats, Floats]:
    """The mean and the closing biomass, by the midpoint rule."""
    mean = biomass
    for span in (0.25, 0.5):
        mean = biomass * np.exp(span * (stock.surplus(mean) / mean - f))
    return mean, biomass * np.exp(stock.surplus(mean) / mean - f)


def mortality_for(stock: Stock, biomass: Floats, catch: Floats) -> Floats:
    f = 0 * catch
    for _ in range(3):
        f = np.minimum(catch / fished(stock, biomass, f)[0], MAX_FISHING_MORTALITY)
    return f


def hockey_stick(fit: Estimate, *_: Floats) -> Floats:
    stock, low = fitted_stock(fit), fit.status * np.exp(PERCENTILE_35 * STATUS_SD)
    f = fit.f_msy * np.minimum(1, low / HOCKEY_TRIGGER)
    return f * fished(stock, fit.status * stock.b_msy, f)[0] * np.exp(PERCENTILE_35 * 0.93 * fit.spread)


@dataclass
class Advice:
    """The path and the pace of advice/guarding.py, for all the stocks at once."""

    rule: Callable[..., Safeguards] = Safeguards
    caution: float = safeguards.CAUTION
    paced: bool = True
    wary: bool = True
    keeping: float = KEEPING_A_DEADLINE
    due: Floats | float = 0.0
    announced: Floats | float = 1.0

    def __call__(self, fit: Estimate, quota: Floats, catch: Floats) -> Floats:
        stock = fitted_stock(fit)
        rule, biomass = self.rule(stock, np.exp(-self.caution * fit.spread)), fit.status * stock.b_msy
        start = biomass, np.minimum(quota, catch) / biomass, quota, self.wary * fit.fall
        if not self.paced:
            return self.path(rule, *start, 1.0, 1)[0]
        statuses = self.path(rule, *start, EASINGS[:, None], PACED_YEARS)[1]
        deadline = arrival(statuses[:, 0]) + np.clip(1 / fit.f_msy, SHORTEST_GRACE, LONGEST_GRACE)
        easing, due = gentlest(statuses, deadline), self.due - 1 + 0 * deadline
        keeps = (self.keeping < 1) & (due > 0) & (due < deadline) & (fit.status < 1)
        hardest = np.minimum(self.keeping * easing, self.announced)
        easing = self.announced = np.where(keeps, np.clip(gentlest(statuses, due), hardest, easing), easing)
        quota, statuses = self.path(rule, *start, easing, PACED_YEARS)
        self.due = arrival(statuses)
        return quota

    @staticmethod
    def path(
        rule: Safeguards,
        biomass: Floats,
        effort: Floats,
        catch: Floats,
        fall: Floats,
        easing: Floats | float,
        years: int,
    ) -> tuple[Floats, Floats]:
        """The first catch, and the status by year."""
        stock, ramp, ending = rule.stock, rule.ramp(biomass), partial(rule.ending, biomass, effort)
        steady, catches, levels = mortality_for(stock, biomass, catch), [], [biomass + 0 * easing]
        for year in range(1, years + 1):
            most = rule.most_quota(biomass, catch, fall) if year == 1 else ramp.at_most(catch)
            most = mortality_for(stock, biomass, most) if year == 1 else most / biomass
            effort = np.minimum(rule.ceiling(biomass, effort, steady, ending(year), easing), most)
            mean, closing = fished(stock, biomass, effort)
            catch, steady, biomass = effort * mean, effort * biomass / closing, closing
            catches.append(catch)
            levels.append(biomass)
        return catches[0], np.array(levels) / stock.b_msy


def arrival(statuses: Floats) -> Floats:
    return np.where((statuses >= 0.999).any(axis=0), (statuses >= 0.999).argmax(axis=0), PACED_YEARS)


def gentlest(statuses: Floats, years: Floats) -> Floats:
    reached = statuses[np.clip(years, 0, PACED_YEARS).round().astype(int), :, np.arange(len(years))]
    return np.array([np.interp(-1, np.maximum.accumulate(-row), EASINGS) for row in reached])


class NoLimitOnRises(Safeguards):
    def ramp(self, biomass: Floats) -> Ramp:
        return Ramp(0, 1e3 * self.stock.msy, 1e3 * self.stock.msy)

    def most_quota(self, biomass: Floats, last: Floats, fall: Floats) -> Floats:
        return self.ramp(biomass).level


class NoSteps(Safeguards):
    def ramp(self, biomass: Floats) -> Ramp:
        return replace(super().ramp(biomass), step=0.0)


class NoGrowthBelowLimit(Safeguards):
    def sure_effort(self, biomass: Floats, effort: Floats, easing: Floats) -> Floats:
        held = np.where(self.over_limit(biomass) < 1, effort, np.inf)
        return np.minimum(super().sure_effort(biomass, effort, easing), held)


def offices() -> dict[str, Office]:
    def changed(rule: type[Safeguards] = Safeguards, **terms: float) -> Advice:
        return Advice(partial(rule, monitored=True, **terms))

    return {
        "The hockey stick": hockey_stick,
        "The advice": changed(),
        "No monitoring fishery": Advice(),
        "No protection of a low stock": changed(limit=1e-6),
        "No deadline for rebuilding": replace(changed(), paced=False),
        "No effort to keep the year": replace(changed(), keeping=1.0),
        "No caution in rises": replace(changed(), caution=0.0),
        "No hold while the index falls": replace(changed(), wary=False),
        "No limit on rises": changed(NoLimitOnRises),
        "No steps in rises": changed(NoSteps),
        "No limit on cuts": changed(max_cut=1.0),
        "Full rate from 0.6 Bmsy": changed(full_rate=1.2),
        "Added: no more fishing below the limit": changed(NoGrowthBelowLimit),
        "Added: fixed, slow rises": changed(SlowRises),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=20_000)
    options = parser.parse_args()
    stocks, rows = Stocks(options.stocks, options.first_seed), {}
    yardstick = stocks.run(hockey_stick)["catch"]
    groups = {"all": np.full(options.stocks, True)} | {name: stocks.classes == name for name in CLASSES}
    for name, office in offices().items():
        quota, catch, status = stocks.run(office).values()
        rows[name] = {
            "Catch, %": " / ".join(f"{100 * catch[x].mean() / yardstick[x].mean():.0f}" for x in groups.values()),
            "Risk, %": " / ".join(f"{100 * (status[x, YEARS // 2 :] < LIMIT).mean():.1f}" for x in groups.values()),
            "Variation, %": f"{100 * np.mean([*map(variation, catch)]):.1f}",
            "Starved": sum(map(bool, map(starved_years, quota, status))),
        }
    print(f"Cells are {' / '.join(groups)}. Catch is over the hockey stick's, and risk is of the last ten years.")
    print_table(f"{options.stocks} stocks", pd.DataFrame.from_dict(rows, orient="index").rename_axis("Rule"))


if __name__ == "__main__":
    main()
