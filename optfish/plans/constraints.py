"""A user's own constraints, as rules like ours: with a shadow price, and a slack by which a conflict is explained."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from pyomo.core import Constraint
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression, identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate

from optfish.formulations.algebra import NotSmoothError, Quantity, as_function
from optfish.formulations.plan_rules import attach_rule
from optfish.model.errors import InputError
from optfish.model.own import USE

_RELATIONS = (EqualityExpression, InequalityExpression, RangedExpression)
_BAND = 1e-7


def relations(model: Any, name: str, function: Callable[[Any], Any]) -> list[Any]:
    try:
        found = function(model)
        if isinstance(found, Mapping):
            found = found.values()
        found = list(found) if isinstance(found, Iterable) and not hasattr(found, "is_expression_type") else [found]
    except InputError:
        raise
    except Exception as error:  # whatever a user's code raises
        raise InputError(
            f"Your constraint `{name}` failed ({type(error).__name__}: {' '.join(str(error).split())}). "
            f"It is called as f(model), and `model.years` are {model.years[0]}-{model.years[-1]}. {USE}"
        ) from error
    found = [each for each in found if each is not Constraint.Skip]
    if wrong := [type(each).__name__ for each in found if not isinstance(each, _RELATIONS)] or ["nothing"] * (
        not found
    ):
        raise InputError(
            f"Your constraint `{name}` must return a relation, such as model.catch[{model.years[0]}] <= 100, or a list "
            f"of them; not {wrong[0]}."
        )
    for side in (side for each in found for side in each.args):
        try:
            as_function(side, ())
        except NotSmoothError as error:
            raise InputError(f"Your constraint `{name}` is not smooth: it uses `{error}`. {USE}") from None
    return found


def attach_constraint(model: Any, name: str, function: Callable[[Any], Any]) -> Any:
    """Its rows are keyed by the first year that each names."""
    margins: dict[tuple[int, int], Quantity] = {}
    for relation in relations(model, name, function):
        year, sides = min(_years(relation), default=model.years[0]), list(pairwise(relation.args))
        if isinstance(relation, EqualityExpression):  # a narrow band, which can be loosened either way
            band = _BAND * _size(relation.args[0] - relation.args[1])
            sides = [(low, high + band) for low, high in (relation.args, relation.args[::-1])]
        for low, high in sides:
            margins[year, len(margins)] = high - low
    scale = max(map(_size, margins.values())) or 1.0
    return attach_rule(
        model, f"constraints.{name}", scale, lambda slack: {key: x + scale * slack for key, x in margins.items()}
    )


def _years(node: Any) -> Iterator[int]:
    if not hasattr(node, "is_expression_type") or not node.is_expression_type():
        return
    if not node.is_named_expression_type():
        yield from (year for argument in node.args for year in _years(argument))
    elif isinstance(node.index(), int):
        yield node.index()


def _size(margin: Quantity) -> float:
    """The steepest slope, since every variable is scaled to about 1."""
    try:
        slopes = differentiate(margin, wrt_list=list(identify_variables(margin, include_fixed=False)))
        return float(max(map(abs, slopes), default=0.0))
    except Exception:  # at a start where it has no slope, the solver still copes unscaled
        return 1.0
