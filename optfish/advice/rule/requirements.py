"""What a rule must bring about, as against the limits that it keeps by construction."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optfish.advice.rule.limits import Remit
from optfish.advice.rule.simulation import FUTURES
from optfish.formulations.algebra import Quantity, log
from optfish.formulations.harvest_rule import LEAST_RISK
from optfish.model.formatting import percent
from optfish.model.series import Floats
from optfish.plans.conflicts import ConflictError
from optfish.plans.rules import RULES, checked_year

REBUILDING, NO_RISKIER = "rebuilding", "no_riskier"  # nobody asked for these, so they give way at a lower price
_NEGLIGIBLE_RISK = 0.01
# `effort`, `catch`, `profit` and `biomass` on the best estimate, and `risk` over the futures: each by year.
Outcomes = Mapping[str, Any]


@dataclass(frozen=True)
class Requirement:
    """`margins` are scaled, and not negative where it is met. `name` is its option's."""

    name: str
    years: list[int]
    margins: Callable[[Outcomes], list[Quantity]]

    @property
    def penalty(self) -> float:
        """For a unit of shortfall, in the objective's units: tenths of the present value of MSY."""
        return 10.0 if self.name in (REBUILDING, NO_RISKIER) else 100.0

    @property
    def on_risk(self) -> bool:
        return self.name in ("risk", NO_RISKIER)


def by_year(paths: Mapping[str, Any], first: int) -> dict[str, Any]:
    return {name: dict(enumerate(values, first)) for name, values in paths.items()}


def requirements(remit: Remit, closed_years: int, safest: Outcomes) -> Iterator[Requirement]:
    """`safest` are the outcomes of a rule that aims at no fishing. Any limit on risk comes last."""
    yield from _on_best_estimate(remit, closed_years, np.array([*safest["biomass"].values()]))
    if remit.context.settings.risk:
        yield _on_risk(remit, np.array([*safest["risk"].values()])[1:])


def no_riskier(years: list[int], plan_risk: float, start_risk: float) -> Iterator[Requirement]:
    """A rule must not buy its value with more years below the limit than the fixed plan has. Few rules come near."""
    most, ends = max(0.85 * plan_risk, plan_risk - 0.025), [year + 1 for year in years]  # room for the samples' error
    if start_risk > max(most, _NEGLIGIBLE_RISK):
        yield Requirement(
            NO_RISKIER, ends, lambda found: [3 * (most - sum(found["risk"][y] for y in ends) / len(ends))]
        )


def _on_best_estimate(remit: Remit, closed_years: int, most_biomass: Floats) -> Iterator[Requirement]:
    context, settings, scales = remit.context, remit.context.settings, remit.context.scales
    years, ends = context.years, [year + 1 for year in context.years]

    def level(name: str, limits: Mapping[int, float]) -> Requirement:
        quantity, sign = RULES[name].quantity, RULES[name].sign
        scale = float(getattr(scales, quantity))
        return Requirement(
            name, list(limits), lambda found: [sign * (found[quantity][y] - x) / scale for y, x in limits.items()]
        )

    for name in ("min_catch", "max_catch", "min_effort", "min_profit", "min_biomass"):
        if name in settings.given and name not in remit.own_bounds:
            covered, first = (ends, 0) if name == "min_biomass" else (years, years[0] + closed_years)
            if limits := {year: x for year, x in context.by_year(name, covered).items() if year >= first}:
                yield level(name, limits)
    if not remit.by_quota and not closed_years and (share := settings.max_catch_change) is not None:

        def changes(found: Outcomes) -> list[Quantity]:
            catch = [context.fishery.present_catch, *(found["catch"][year] for year in years)]
            pairs = list(zip(catch, catch[1:], strict=False))
            return [(share * old - way * (new - old)) / float(scales.catch) for old, new in pairs for way in (-1, 1)]

        yield Requirement("max_catch_change", [year for year in years for _ in range(2)], changes)
    target = float(settings.rebuild_target * context.fishery.stock.b_msy)
    if deadline := checked_year(context, "rebuild_year", ends):
        yield level("rebuild_target", {year: target for year in ends if year >= deadline})
    elif context.guard:
        # A steady rule nears its target ever more slowly, so it has until a rule of no fishing has had twice its time.
        short = np.flatnonzero(most_biomass < target)
        due = max(context.guard.rebuilt or ends[-1], years[0] + (2 * (int(short[-1]) + 1) if len(short) else 0))
        if most_biomass[-1] >= target:
            yield level(REBUILDING, {year: target for year in ends if year >= min(due, ends[-1])})


def _on_risk(remit: Remit, least_risk: Floats) -> Requirement:
    context, level = remit.context, remit.context.settings.given["risk"]
    ends = [year + 1 for year in context.years]
    # Room for the error of two samples: the one that the rule is chosen on, and the one that judges it.
    aim = max(level - 2.5 * (level * (1 - level) / FUTURES) ** 0.5, level / 4)
    earliest = max(np.array(ends)[least_risk > aim].tolist(), default=ends[0] - 1) + 1
    stated = checked_year(context, "risk_year", ends)
    if earliest > (stated or ends[-1]):
        lowest = float(least_risk[ends.index(stated or ends[-1]) :].max())
        later = {"risk_year": float(earliest)} if earliest <= ends[-1] else {}
        raise ConflictError(
            f"No rule holds `risk` = {level:g} from {stated or ends[-1]}: even under one that aims at no fishing, the "
            f"chance of being below the limit is {percent(round(lowest, 3))}. Try a larger `risk`"
            f"{f', `risk_year` = {earliest}' if later else ''} or a lower `risk_limit`.",
            later,
        )
    # From the earliest year, only a rule that never fishes could hold it: so twice that time is allowed.
    held = [year for year in ends if year >= (stated or min(2 * earliest - ends[0], ends[-1]))]
    most = float(np.log(aim + LEAST_RISK))
    return Requirement("risk", held, lambda found: [(most - log(found["risk"][y] + LEAST_RISK)) / 4 for y in held])
