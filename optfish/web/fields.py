"""The controls of each screen: the option that each sets, in plain words, and how its text is read."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from optfish.api.options import ALL_OPTIONS
from optfish.web.facts import Facts
from optfish.web.study import Place, Scenario

# Options that leave the assessment as it is.
NEEDS_NO_FIT = {
    *("price", "cost", "jobs", "jobs_per_effort", "effort_per_vessel"),
    *("max_cut", "compliance", "discount_rate", "idle_cost", "entry_cost"),
}
QUOTA, LICENCES, EFFORT, MONTHS = "Your quota", "Your licences", "Your effort", "Your closed months"
CARRIED = {*NEEDS_NO_FIT, "name", "initial_state", "resilience", "unreported", "money_unit", "by_fleet"}
UNKNOWN = "I don't know"
_STATES = {
    "unfished": "Not yet fished",
    "lightly-fished": "Lightly fished",
    "fully-fished": "Fully fished",
    "heavily-fished": "Heavily fished, or run down",
}
_KINDS = {
    "high": "Fast-growing, like sardine",
    "medium": "Middling, like tilapia",
    "low": "Slow-growing, like grouper",
    "very-low": "Very slow, like sharks",
}
_GROUPED = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Field:
    """An empty field leaves its option out, and `blank` says what that means. A `slider` is low, high and resting."""

    place: Place
    label: str
    kind: Literal["number", "percent", "text", "choice", "switch", "months"] = "number"
    unit: str = ""
    hint: str = ""
    blank: str = UNKNOWN
    choices: Mapping[str, str] = field(default_factory=dict)
    slider: tuple[float, float, float] | None = None

    @property
    def name(self) -> str:
        return json.dumps(self.place)

    def shown(self, value: Any) -> str:
        if self.kind == "switch":
            return "on" if value else ""
        if value is None:
            return ""
        if self.kind == "choice":
            return ALL_OPTIONS[self.place[-1]].kind.check(value)
        if self.kind == "months":
            return ",".join(map(str, value))
        return value if self.kind == "text" else f"{value * (100 if self.kind == 'percent' else 1):,.12g}"

    def can_show(self, value: Any) -> bool:
        """A scenario may give a value by year, where the field has room for one."""
        return not isinstance(value, Mapping) and (value is None or isinstance(value, list) == (self.kind == "months"))

    def read(self, text: str) -> Any:
        """Raises ValueError with what the text must be."""
        if self.kind == "switch":
            return bool(text)
        if not (text := text.strip()):
            return None
        if self.kind in ("text", "choice"):
            return text
        if self.kind == "months":
            return [int(month) for month in text.split(",")]
        value = _number(text.removesuffix("%") if self.kind == "percent" else text)
        if value < 0:
            raise ValueError("This cannot be below zero.")
        if self.kind != "percent":
            return value
        if self.slider and value > 100:
            raise ValueError("Give a percentage from 0 to 100.")
        return float(f"{value / 100:.12g}")


@dataclass(frozen=True)
class Group:
    title: str
    fields: list[Field]


def groups_of(screen: str, scenario: Scenario, facts: Facts) -> list[Group]:
    make = {"data": _data, "stock": _stock, "plans": _plans, "advice": _advice}.get(screen)
    return [group for group in make(scenario, facts) if group.fields] if make else []


def _data(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    fields = [Field(("name",), "Name of the fishery", "text", blank=facts.name)]
    if facts.fleets_in_data and not scenario.keys() & {"stocks", "previous"}:
        fields.append(Field(("by_fleet",), "Plan for each fleet", "switch", hint=", ".join(facts.fleets_in_data)))
    yield Group("", fields)


def _stock(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    if not facts.plans:
        return
    stocks: Mapping[str, Scenario] = scenario.get("stocks") or {"": {}}
    money, per_catch = facts.money_unit, _per(facts.money_unit, facts.catch_unit or "unit")
    for stock, options in stocks.items():
        own, said, fields = ("stocks", stock) if stock else (), {*scenario, *options}, []
        if year := facts.first_years.get(stock) or facts.first_years.get(""):
            fields += [
                Field((*own, "initial_state"), f"How did the stock stand in {year}?", "choice", choices=_STATES),
                Field((*own, "resilience"), "What kind of fish is it?", "choice", choices=_KINDS),
                Field((*own, "unreported"), "Catch that the records miss", "percent", "% of the recorded"),
            ]
        if not said & {"base_year", "price_column"}:
            fields.append(Field((*own, "price"), "Price of the catch", unit=per_catch))
        if len(stocks) == 1:
            fields.append(Field((*own, "money_unit"), "Currency", "text", blank=money or "such as US$"))
        yield Group(stock if len(stocks) > 1 else "The fish", fields)
    for fleet, effort in (facts.fleets or {"": facts.effort_unit}).items() if facts.has_effort else ():
        own, unit = ("fleets", fleet) if fleet else (), _one(effort)
        cost = Field((*own, "cost"), "Cost of fishing", unit=_per(money, unit))
        boat = Field((*own, "effort_per_vessel"), "One boat's fishing in a year", unit=effort)
        hint = "If 4 people fish 200 days a year, a day gives 0.02." * (not fleet or fleet == next(iter(facts.fleets)))
        jobs = Field((*own, "jobs" if fleet else "jobs_per_effort"), "Jobs", unit=f"per {unit}", hint=hint)
        has_cost = scenario.keys() & {"base_year", "cost_column"}
        yield Group(f"Fleet: {fleet}" if fleet else "The fleet", [boat, jobs] if has_cost else [cost, boat, jobs])


def _plans(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    if not facts.plans:
        return
    hint = "Once set, it binds the advice too."
    cut = Field(("max_cut",), "Largest cut in one year", "percent", "%", hint, "10", slider=(1, 60, 10))
    hint = "The share of an ordered cut that is made."
    obeyed = Field(("compliance",), "Compliance", "percent", "%", hint, "100", slider=(5, 100, 100))
    hint = "The higher it is, the less later years count."
    rate = Field(("discount_rate",), "Discount rate", "percent", "%", hint, "5", slider=(1, 30, 5))
    yield Group("The plans", [cut, obeyed, rate])
    # A cost for each unit of effort can be the same for all fleets only if they count effort alike.
    alike = len(set(facts.fleets.values())) < 2
    for fleet, effort in (
        {"": next(iter(facts.fleets.values()), facts.effort_unit)} if alike else facts.fleets
    ).items():
        own, top = ("fleets", fleet) if fleet else (), facts.takings.get(fleet)
        unit = _per(facts.money_unit or f"{facts.catch_unit or 'units'} of catch", _one(effort))
        fields = [
            Field((*own, name), label, hint=f"In {unit}{more}", blank="0", slider=(0, times * top, 0) if top else None)
            for name, label, times, more in (
                ("idle_cost", "Cost of lying idle", 1, " that the fleet could make, but does not."),
                ("entry_cost", "Cost of coming back", 5, " of capacity that must be added."),
            )
        ]
        yield Group(f"The costs of change: {fleet}" if fleet else "The costs of change", fields)


def _advice(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    if not facts.recent_catch:
        return
    quota = Field(("proposals", QUOTA, "quota"), "A quota", unit=facts.catch_unit, blank=f"Today {facts.recent_catch}")
    yield Group("", [quota])
    lever = "licences" if facts.licences else "effort"
    name, fields = {"licences": LICENCES, "effort": EFFORT}[lever], []
    for fleet, today in (facts.licences or facts.efforts).items():
        place = ("proposals", name, "fleets", fleet, lever) if fleet else ("proposals", name, lever)
        label = {"licences": "Licences", "effort": "Fishing effort"}[lever] + f": {fleet}" * bool(fleet)
        unit = facts.fleets.get(fleet, facts.effort_unit) * (lever == "effort")
        fields.append(Field(place, label, unit=unit, blank=f"Today {today}"))
    if fields and not facts.licences:
        fields[-1] = replace(fields[-1], hint="To try licences, give one boat's fishing in a year, under The stock.")
    yield Group("", fields)
    months = Field(("proposals", MONTHS, "closed_months"), "Closed months", "months")
    moved = Field(("proposals", MONTHS, "displacement"), "Fishing that moves to open months", "percent", "%")
    yield Group("", [months, replace(moved, blank="0", slider=(0, 100, 0))])


def _number(text: str) -> float:
    """As the page itself writes numbers. A comma that could be a decimal mark is not guessed at."""
    text = re.sub(r"\s", "", text)
    if not re.fullmatch(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain := text.replace(",", "")):
        raise ValueError("Give a number, or leave this empty.")
    if "," in text and not _GROUPED.fullmatch(text):
        raise ValueError("Write decimals with a point, as in 1.5.")
    return float(plain)


def _per(top: str, bottom: str) -> str:
    return f"{top} per {bottom}".strip()


def _one(effort_unit: str) -> str:
    """Nights as night, but thousand boats as they are."""
    return re.sub(r"^([\w-]{2,}[^s\W])s$", r"\1", effort_unit) or "unit of effort"
