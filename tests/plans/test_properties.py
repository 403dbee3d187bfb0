"""What must hold for any fishery, on random synthetic ones."""

import re

import numpy as np
import pytest

import optfish

_MULTIPLES = {"": 1, " million": 1e6, " billion": 1e9}
_AMOUNT = r"([\d,.]*\d)( million| billion|)"


def random_case(seed):
    random = np.random.default_rng(seed)
    r, k, q, size = random.uniform(0.15, 1.1), 10 ** random.uniform(3, 5), 1e-4, random.uniform(0.15, 0.45)
    effort, price = random.uniform(0.8, 1.3) * r * (1 - size) / q, 10 ** random.uniform(1, 3)
    earned = price * q * k * size
    fishery = optfish.Fishery(
        r=r, k=k, q=q, biomass=size * k, effort=effort, price=price, cost=random.uniform(0.3, 1.1) * earned, year=2030
    )
    choices = {
        "dynamics": "annual",
        "max_cut": random.uniform(0.03, 0.3),
        "idle_cost": random.uniform(0, 1) * earned,
        "entry_cost": random.uniform(0, 3) * earned,
        "compliance": random.uniform(0.4, 1),
        "buyback_cost": random.uniform(0, 1) * earned,
        "demand_slope": random.uniform(0, 0.5),
        "objective": "surplus",
        "jobs_per_effort": 0.3,
        "closure_years": int(random.integers(1, 4)),
        "rebuild_year": 2030 + int(random.integers(2, 9)),
        "max_catch": random.uniform(0.6, 1.2) * q * effort * size * k,
        "ranges": {"price": [0.7 * price, 1.3 * price], "process_sd": 0.1},
        "fleets": {"a": {"effort": 0.4 * effort}, "b": {"effort": 0.6 * effort, "cost": 1.1 * fishery.cost}},
    }
    return fishery, {"horizon": 12} | {name: value for name, value in choices.items() if random.random() < 0.3}


def with_change(options, name, value):
    if "." not in name:
        return options | {name: value}
    kind, owner, option = name.split(".")
    if kind == "stocks":
        return options | {option: value}
    return options | {kind: options[kind] | {owner: options[kind][owner] | {option: value}}}


def amounts(pattern, text):
    return [float(x.replace(",", "")) * _MULTIPLES[size] for x, size in re.findall(pattern.format(_AMOUNT), text)]


def check_conclusion(result):
    text, table, record = result.conclusion, result.table, result.to_dict()["decision"]
    values = table.get("expected_npv", table.npv)
    gain = values["closure"] - values["gradual"]
    assert (record["gain"], record["better"]) == (pytest.approx(gain), "closure" if gain > 0 else "gradual")
    if "about the same" in text:
        assert abs(gain) <= 5e-4 * abs(values["closure"])
    else:
        assert amounts(f"{'costs' if gain > 0 else 'gains'} {{}} in present", text) == pytest.approx(
            [abs(gain)], rel=5e-3
        )
    for share in re.findall(r"value \(([\d.]+) %\)", text):
        assert float(share) == pytest.approx(100 * abs(gain) / values["closure"], abs=0.5)
    if "expected_npv" in table:
        ends = [abs(record["gain_low"]), abs(record["gain_high"])]
        assert amounts("a (?:loss|gain) of {}", text) == pytest.approx(ends, rel=5e-3)
    closure, gradual = result.plans["closure"], result.plans["gradual"]
    years = int(re.search(r"closing for (?:all )?(\d+) year", text)[1])
    assert not closure.ordered[:years].any()
    assert years == 12 or closure.ordered[years].any()
    (cut,) = map(float, re.findall(r"at most ([\d.]+) % a year", text))
    assert 100 * table.deepest_cut["gradual"] <= cut + 0.5
    for level in amounts("at or above {}", text):
        assert 0.99 * gradual.table.catch.min() <= level <= gradual.table.catch.min()
    people = table.loc[["closure", "gradual"]]
    assert amounts("{} in profit", text) == pytest.approx([x for x in people.transition_cost if x], rel=5e-3)
    assert amounts("{} job-years", text) == pytest.approx(
        [x for x in people.job_years_lost if x > 0.5], rel=5e-3, abs=0.5
    )
    assert list(map(int, re.findall(r"repaid by (\d+)", text))) == [
        *people.payback_year[people.transition_cost > 0].dropna()
    ]


@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 14))])
def test_optimal_is_never_beaten_suggestions_work_and_the_conclusion_is_true(seed):
    fishery, options = random_case(seed)
    try:
        results = [optfish.compare(fishery, **options)]
    except optfish.NoSolutionError as error:
        nearest = error.nearest
        assert nearest or "together these would work" in str(error)  # noqa: PT017
        results = [optfish.compare(fishery, **with_change(options, name, value)) for name, value in nearest.items()]
    for result in results:
        values = result.table.npv.drop("status_quo")
        assert values["optimal"] >= values.max() - 1e-6 * values.abs().max()
        check_conclusion(result)
