"""Closure and gradual rebuilding, each followed by its best rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from optfish.advice.rule import text
from optfish.advice.rule.limits import Remit
from optfish.advice.rule.problem import RuleProblem
from optfish.advice.rule.result import Rule
from optfish.advice.rule.settings import RuleSettings
from optfish.model.formatting import bullets, percent, rounded
from optfish.model.stored import stored
from optfish.output.result import Section
from optfish.plans.context import StockContext

_SAME_VALUE = 0.005  # within the error of the futures


@stored
@dataclass(frozen=True, eq=False)
class RuleChoice:
    closure: Rule
    gradual: Rule

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat({name: rule.performance for name, rule in vars(self).items()}, names=["plan"])

    @property
    def cost_of_gradual(self) -> float:
        return float(self.closure.performance.npv["rule"] - self.gradual.performance.npv["rule"])

    def sections(self) -> list[Section]:
        rows = [
            text.performance_rows(rule).rename({"Rule": f"{name}, then its rule", "Fixed plan": f"{name}, fixed"})
            for name, rule in vars(self).items()
        ]
        cost, value = self.cost_of_gradual, self.closure.performance.npv["rule"]
        share = f" ({percent(abs(cost) / value)})" if abs(cost) < value else ""
        size = rounded(abs(cost), self.closure.remit.context.fishery.units.money)
        against = f"{'costs' if cost > 0 else 'gains'} {size} of mean present value{share} against"
        if abs(cost) <= _SAME_VALUE * abs(value):
            against = "is worth about the same as"
        rules = [f"{name}: {rule.sentence}" for name, rule in vars(self).items()]
        alarms = [f"{name}: {alarm}" for name, rule in vars(self).items() for alarm in rule.alarms]
        return [
            f"Each followed by its best rule for effort, with no safeguards. {text.tested_on(self.gradual)}",
            pd.concat(rows),
            f"Under their rules, going gradually {against} closing first.",
            bullets("The rules", [*rules, *alarms]),
        ]

    def record(self) -> Mapping[str, Any]:
        found = {name: rule.to_dict() for name, rule in vars(self).items()}
        rules = {name: {key: each[key] for key in ("rule", "performance", "risk")} for name, each in found.items()}
        return {**rules, "cost_of_gradual": self.cost_of_gradual}


def rules_for_plans(context: StockContext, settings: RuleSettings) -> RuleChoice:
    """Like the plans beside them, these set effort and keep no safeguards."""

    def best(plan: str) -> Rule:
        own = replace(context, settings=context.settings.replace(plan=plan))
        return RuleProblem(Remit(own, settings, "effort", context.cut_from, safeguarded=False)).solve()

    return RuleChoice(best("closure"), best("gradual"))
