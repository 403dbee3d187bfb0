"""The option that puts other people's proposals beside the advice."""

import numbers
from collections.abc import Mapping
from typing import Any

from optfish.model import values as v
from optfish.model.settings import Settings, option

LEVERS = ("quota", "effort", "licences", "closed_months")


def _months(value: Any) -> float | list[int]:
    if isinstance(value, numbers.Real):
        return v.real(0, 12, hint=" (a count of months; a list names them)").check(value)
    try:
        months = v.listed(v.whole(1, 12)).check(value)
    except ValueError:
        raise ValueError(f"must be a count of months, or a list of months from 1 to 12, not {value!r}.") from None
    if twice := [month for month in months if months.count(month) > 1]:
        raise ValueError(f"names month {twice[0]} twice.")
    return months


def _one_lever(keys: Mapping[str, v.Kind]) -> v.Kind:
    levers = [name for name in keys if name in (*LEVERS, "fleets")]

    def check(value: Any) -> dict[str, Any]:
        own = v.table(keys).check(value)
        pulled = [name for name in levers if name in own and own[name] != {}]
        if not pulled:
            raise ValueError(f"needs one of {', '.join(f'`{name}`' for name in levers)}.")
        if len(pulled) > 1:
            both = " and ".join(f"`{name}`" for name in pulled)
            raise ValueError(f"has {both}, but a proposal sets one thing. Make each a proposal of its own.")
        if "displacement" in own and not any("closed_months" in x for x in (own, *own.get("fleets", {}).values())):
            raise v.Problems(("displacement", "does not apply: no months are closed."))
        return own

    return v.Kind(check, "table")


_OF_A_FLEET = dict.fromkeys(["quota", "effort", "licences"], v.NON_NEGATIVE) | {
    "closed_months": v.Kind(_months, "yearly"),
    "compliance": v.FRACTION,
    "displacement": v.FRACTION,
}


class ProposalSettings(Settings, topic="Advice"):
    proposals: Mapping[str, Mapping[str, Any]] | None = option(
        "others' proposals by name, shown beside the advice: each has a quota, effort, licences or closed_months (or "
        "`fleets`, with one for each), and any compliance and displacement",
        v.table({}, other=_one_lever(_OF_A_FLEET | {"fleets": v.table({}, other=_one_lever(_OF_A_FLEET))})),
    )
