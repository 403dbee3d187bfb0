"""The rule that a study names, for `advise` to follow and `evaluate` to test."""

from collections.abc import Mapping

from optfish.advice.rule.result import Rule
from optfish.advice.rule.terms import Terms
from optfish.api.saved import load
from optfish.api.study import Study
from optfish.model.errors import InputError


def with_rule(study: Study) -> tuple[Study, Terms | None]:
    """The study with its rule as a table of plain values and that rule's control, so that it needs no other file."""
    if (given := study.options.get("rule")) is None:
        return study, None
    if isinstance(given, Mapping):
        terms = Terms(**given)
    elif isinstance(found := load(given) if isinstance(given, str) else given, Rule):
        terms = found.terms
    else:
        raise InputError(f"`rule` must be a rule that `optfish rule` made, not {type(found).__name__}.")
    if study.options.get("control") != terms.control:
        study.refuse(["control"], f"the rule sets the {terms.control}")
    return study.changed(options={**study.options, "rule": terms.as_table(), "control": terms.control}), terms
