"""The controls of each screen: the option that each sets, in plain words, and how its text is read."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from optfish.api.options import ALL_OPTIONS
from optfish.web.facts import Facts
from optfish.web.study import Place, Scenario

# Options that leave the assessment as it is.
NEEDS_NO_FIT = {"price", "cost", "jobs", "effort_per_vessel", "max_cut", "discount_rate"}
CARRIED = {*NEEDS_NO_FIT, "name", "initial_state", "resilience", "money_unit", "by_fleet"}
UNKNOWN = "I don't know"
_STATES = {
    "unfished": "Not yet fished",
    "lightly-fished": "Lightly fished",
    "fully-fished": "Fully fished",
    "heavily-fished": "Heavily fished, or run down",
}
_KINDS = {
    "high": "Fast-growing, like sardine or shrimp",
    "medium": "Middling, like tilapia or cod",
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
        if self.kind != "percent":
            return value
        if self.slider and not 0 <= value <= 100:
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
    stocks = list(scenario.get("stocks", [""]))
    money, catch = facts.money_unit, facts.catch_unit or "unit"
    for stock in stocks:
        own, fields = ("stocks", stock) if stock else (), []
        if year := facts.first_years.get(stock) or facts.first_years.get(""):
            fields += [
                Field((*own, "initial_state"), f"How did the stock stand in {year}?", "choice", choices=_STATES),
                Field((*own, "resilience"), "What kind of fish is it?", "choice", choices=_KINDS),
            ]
        if not (scenario.keys() | scenario.get("stocks", {}).get(stock, {}).keys()) & {"base_year", "price_column"}:
            fields.append(Field((*own, "price"), "Price of the catch", unit=_per(money, catch)))
        yield Group(stock if len(stocks) > 1 else "The fish", fields)
    if len(stocks) == 1:
        own = ("stocks", stocks[0]) if stocks[0] else ()
        yield Group("", [Field((*own, "money_unit"), "Currency", "text", blank=money or "such as US$")])
    for fleet, effort in (facts.fleets or {"": facts.effort_unit}).items() if facts.has_effort else ():
        own, unit = ("fleets", fleet) if fleet else (), _one(effort)
        fields = [Field((*own, "cost"), "Cost of fishing", unit=_per(money, unit))] * ("base_year" not in scenario)
        fields.append(Field((*own, "effort_per_vessel"), "One boat's fishing in a year", unit=effort))
        if fleet:
            fields.append(Field((*own, "jobs"), "Jobs", unit=f"per {unit}"))
        yield Group(f"Fleet: {fleet}" if fleet else "The fleet", fields)


def _plans(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    if not facts.plans:
        return
    hint = "In fishing, under the gradual plan. A limit that you set binds the advice too."
    cut = Field(("max_cut",), "Largest cut in one year", "percent", "%", hint, "10", slider=(1, 60, 10))
    hint = "The higher it is, the less later years count."
    rate = Field(("discount_rate",), "Discount rate", "percent", "%", hint, "5", slider=(1, 30, 5))
    yield Group("The plans", [cut, rate])


def _advice(scenario: Scenario, facts: Facts) -> Iterator[Group]:
    yield from ()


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
