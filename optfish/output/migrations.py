"""From the records that earlier releases saved to today's."""

from collections.abc import Callable
from typing import Any

from optfish.model.stored import OWN, hyphenated

# The classes that format 1 named. Any other name in such a file is a user's.
FORMAT_1 = """
AcceptableCatch Advice Assessment Batch ChiSquare Cohort Comparison Diagnosis Discounting Diversity DiversityFit Driver
EconomicSettings Estimates Evaluation Finding Fishers Fishery Fit FitSettings Fleet FleetContext FleetPath FleetSeries
Forecast Frontier Guard Holdout Index LifeHistory LjungBox LoopSettings Market MixedAdvice MixedComparison MixedContext
MixedFishery MixedPlan MixedPoints Observations Outcome Plan PlanContext PlanSettings Policy Preference QuotaLimit Ramp
ReferencePoints Remit Rents Replay Retrospective RiskLimited Rule RuleChoice RuleSettings RuledAdvice Sensitivity Series
Shares Standing StockData StockPath Study Terms Units WeakStock
""".split()  # noqa: SIM905


class Record(dict[str, Any]):
    """A saved object's fields, as plain values, arrays, tables and further records."""

    def __init__(self, tag: str, /, **fields: Any) -> None:
        super().__init__(fields)
        self.tag = tag


def _study(old: Record) -> Record:
    """Format 1 had one class for a study and for a result's origin."""
    options = dict(old["options"])
    if "stocks" in options:
        options["stocks"] = {name: own | {"data": _study(own["data"])} for name, own in options["stocks"].items()}
    data = None if old["data"] is None else Record("data", source=old["data"])
    return Record("study", **old | {"options": options, "data": data})


def _rule(old: Record) -> Record:
    return Record("rule", **old | {"origin": old["origin"] and Record("rule-origin", study=_study(old["origin"]))})


# By retired tag; format 1's were the class names of its day, such as "PlanContext". A migration is handed the record as
# it was saved, with the records inside it, and must not change them. It returns any value. Retired records in that
# value are migrated in their turn, and each only once, so what was shared stays shared.
MIGRATIONS: dict[str, Callable[[Record], Any]] = {
    "FitSettings": lambda old: Record("fit-settings", **old, estimate="peak"),  # which was then the only one
    "Index": lambda old: Record("abundance-index", **old),
    "Comparison": lambda old: Record("comparison-1", **old),
    "Frontier": lambda old: Record("frontier-1", **old),
    "MixedContext": lambda old: Record(
        "plan-context", **{"system" if k == "fishery" else k: x for k, x in old.items()}
    ),
    "MixedFishery": lambda old: Record("system", **old),
    "MixedPlan": lambda old: Record("mixed-plan-1", **old),
    "Outcome": dict,
    "Plan": lambda old: Record("plan-1", **old),
    "PlanContext": lambda old: Record("stock-context", **old),
    "Rule": _rule,
    "Study": lambda old: Record("study-origin", study=_study(old)),
}


def migrated(record: Record) -> Any:
    """One step toward today's form, or the record itself if it has that form."""
    if record.tag in MIGRATIONS:
        return MIGRATIONS[record.tag](record)
    if not record.tag.isidentifier() or record.tag.islower():
        return record
    return Record(hyphenated(record.tag) if record.tag in FORMAT_1 else OWN + record.tag, **record)
