"""When a plan has no solution: which constraints conflict, and the nearest values that would work."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyomo.core import Constraint, Objective

from optfish.formulations.plan_rules import largest_change
from optfish.formulations.system import FLEET
from optfish.model.formatting import number
from optfish.plans.rules import hold_from, option_of, owner_of, rule_of
from optfish.solvers import InfeasibleError, NoSolutionError

if TYPE_CHECKING:
    from optfish.plans.problem import PlanProblem

_MET = 1e-6  # a slack below this is no slack
_INTERIOR = 1e-5
_DEADLINES = {"rebuild_target": "rebuild_year", "risk": "risk_year"}


class ConflictError(InfeasibleError):
    """`nearest` holds, by option, a value that would work if it alone were changed."""

    def __init__(self, message: str, nearest: dict[str, float] | None = None) -> None:
        super().__init__(message)
        self.nearest = nearest or {}


def find_feasible_point(problem: "PlanProblem") -> None:
    """Leave the model at a point that meets every rule, or raise an error that explains why there is none."""
    names, plan = list(problem.rules), problem.name
    if problem.own_rules and _give_way(problem):
        return
    together = least_slacks(problem, names)
    if together is None:
        raise NoSolutionError(
            f"No {plan} plan was found even with every built-in constraint loosened. Check any constraint of your own, "
            "and the fishery's parameters."
        )
    if max(together) < _MET:
        return
    nearest: dict[str, float] = {}
    remedies, conflicting = [], []
    for name in names:
        if (slacks := least_slacks(problem, [name])) is None:
            continue
        if slacks[0] < _MET:
            return
        conflicting.append(name)
        if option_of(name) == "max_cut":
            if (cut := _least_cut(problem, [name])) is not None:
                remedies.append(f"`{name}` = {cut:g}")
                nearest[name] = cut
        elif name != "risk":
            remedy, value = _loosened(problem, name, slacks[0])
            remedies.append(remedy)
            nearest |= {} if value is None else {name: value}
        if deadline := _deadline(name):
            later = problem.blocks[name].first_year + 1
            if year := earliest_year(problem, name, later, problem.model.frame.years[-1] + 1):
                nearest[deadline] = year
                remedies.append(f"`{deadline}` = {year}")
    lead, cuts = "Any one of these would work", [name for name in names if option_of(name) == "max_cut"]
    if len(cuts) > 1 and (cut := _least_cut(problem, cuts)) is not None:
        conflicting = [*["max_cut"] * (not {*cuts} & {*conflicting}), *conflicting]
        remedies.insert(0, f"`max_cut` = {cut:g}" + " for every fleet" * (len({problem.rules[x] for x in cuts}) > 1))
        nearest["max_cut"] = cut
    if not conflicting:
        needed = {name: slack for name, slack in zip(names, together, strict=True) if slack > _MET}
        conflicting, lead = list(needed), "No one change is enough; together these would work"
        remedies = [_loosened(problem, name, slack)[0] for name, slack in needed.items() if name != "risk"]
    stated = " and ".join(_stated(problem, name) for name in conflicting)
    fault = "conflict" if len(conflicting) > 1 else "cannot be met"
    advice = f" {lead}: {'; '.join(remedies)}." if remedies else ""
    raise ConflictError(f"The {plan} plan is impossible: {stated} {fault}.{advice}", nearest)


def loosen(problem: "PlanProblem") -> None:
    """Leave the model with its rules as loose as they must be for there to be a plan."""
    names = list(problem.rules)
    for name, slack in zip(names, least_slacks(problem, names) or (), strict=False):
        problem.blocks[name].slack.fix(slack + _INTERIOR)
    if problem.own_rules:
        _give_way(problem)


def _least_cut(problem: "PlanProblem", names: Sequence[str]) -> float | None:
    """The least `max_cut` that works when it is given for these rules' fleets: then no safeguard deepens it."""
    model, stand_ins = problem.model, []
    for name in names:
        fleet = problem.context.fleets[owner_of(name) or FLEET]
        problem.blocks[name].deactivate()
        part, none = model.fleets[fleet.name], [0.0] * len(fleet.years)
        stand_ins.append(largest_change(part, "even_cut", "ordered", none, fleet.cut_from, -1))
    first, *rest = slacks = [block.slack for block in stand_ins]
    stand_ins[0].same = Constraint(range(len(rest)), rule=lambda _, place: rest[place] == first)
    try:
        found = _least_without_own(problem, slacks)
    finally:
        for name, block in zip(names, stand_ins, strict=True):
            block.parent_block().del_component(block)
            problem.blocks[name].activate()
    return None if found is None or found[0] > 1 + _MET else min(_rounded(found[0] + _INTERIOR, 1), 1.0)


def least_slacks(problem: "PlanProblem", names: Sequence[str]) -> list[float] | None:
    """The least loosening of the named rules that leaves a plan, once optfish's own have given way; or None."""
    return _least_without_own(problem, [problem.blocks[name].slack for name in names])


def _least_without_own(problem: "PlanProblem", slacks: Sequence[Any]) -> list[float] | None:
    own = [problem.blocks[name] for name in problem.own_rules]
    for block in own:
        block.deactivate()
    try:
        return _least(problem, slacks)
    finally:
        for block in own:
            block.activate()


def _give_way(problem: "PlanProblem") -> bool:
    """Loosen optfish's own rules as little as the user's need. A limit on rises yields before a safeguard does."""
    gives = [(name, give) for name in problem.own_rules for give in problem.blocks[name].give.values()]
    first = {"keep_fishing": 0.001, "gradual_rise": 0.01}
    weights = [first.get(option_of(name), 1.0 if rule_of(name).quantity else 100.0) for name, _ in gives]
    if (needed := _least(problem, [give for _, give in gives], weights)) is None:
        return False
    for (name, give), room in zip(gives, needed, strict=True):
        give.fix(max(room + _INTERIOR, problem.room.get((name, give.index()), 0.0)))
    return True


def _least(problem: "PlanProblem", slacks: Sequence[Any], weights: Sequence[float] = ()) -> list[float] | None:
    model = problem.model
    objectives = list(model.component_data_objects(Objective, active=True))
    for objective in objectives:
        objective.deactivate()
    model.loosening = Objective(
        expr=sum(w * slack for w, slack in zip(weights or [1] * len(slacks), slacks, strict=True))
    )
    for slack in slacks:
        slack.unfix()
        slack.set_value(0.1)
    try:
        problem.start_from(problem.lowest_effort())
        problem.compiled.solve()
        return [slack.value for slack in slacks]
    except NoSolutionError:
        return None
    finally:
        model.del_component(model.loosening)
        for objective in objectives:
            objective.activate()
        for slack in slacks:
            slack.fix(0.0)


def earliest_year(problem: "PlanProblem", name: str, first: int, last: int) -> int | None:
    """The first year from `first` to `last` from which a rule with a deadline can hold, by bisection."""
    block = problem.blocks[name]
    stated, low, high = block.first_year, first, last + 1
    while low < high:
        middle = (low + high) // 2
        hold_from(block, middle)
        slacks = least_slacks(problem, [name])
        low, high = (low, middle) if slacks and slacks[0] < _MET else (middle + 1, high)
    hold_from(block, stated)
    return low if low <= last else None


def _stated(problem: "PlanProblem", name: str) -> str:
    if (value := problem.rules.get(name)) is None:  # one option for every fleet
        values = {x for rule, x in problem.rules.items() if option_of(rule) == name}
        value = values.pop() if len(values) == 1 else None
    text = f"`{name}` = {number(value)}" if isinstance(value, float) else f"`{name}`"
    if deadline := _deadline(name):
        return f"{text} from `{deadline}` = {problem.blocks[name].first_year}"
    return text


def _deadline(name: str) -> str:
    """The option that says from when a rule holds, if it has one."""
    option = option_of(name)
    return name.removesuffix(option) + _DEADLINES[option] if option in _DEADLINES else ""


def _loosened(problem: "PlanProblem", name: str, slack: float) -> tuple[str, float | None]:
    """The remedy in words, and the option's new value if it is one number. Rounding is to the side that works."""
    rule, option, value = rule_of(name), option_of(name), problem.rules[name]
    change = (slack + _MET) * (1 if rule.is_share or option == "rebuild_target" else problem.blocks[name].scale)
    if not rule.quantity:
        return f"`{name}` looser by {_rounded(change, 1):g}", None
    if not isinstance(value, float):
        return f"`{name}` {'lower' if rule.sign > 0 else 'higher'} by {_rounded(change, 1):g} in every year", None
    nearest = _rounded(value - rule.sign * change, -rule.sign)
    if rule.sign > 0 and option != "min_profit":
        nearest = max(nearest, 0.0)
    if name == "abc_cap":
        return f"no `abc_cap` (the first year's catch must be at least {number(nearest)})", None
    nearest = min(nearest, 1.0) if option in ("max_cut", "max_catch_change") else nearest
    return f"`{name}` = {nearest:.12g}", nearest


def _rounded(value: float, direction: int) -> float:
    step = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
    return float(f"{direction * math.ceil(direction * value / step) * step:.12g}")
