"""The options of a harvest rule, and the plain table in which a rule is written down."""

from collections.abc import Mapping

from optfish.model import values as v
from optfish.model.settings import Settings, option

MAX_LAG = 5
TOPIC = "Harvest rules"
_BY_YEAR = v.table({}, other=v.NON_NEGATIVE)
_TERMS = v.table(
    {"control": v.choice("quota", "effort"), "year": v.YEAR, "lag": v.whole(0, MAX_LAG), "max_cut": v.FRACTION}
    | dict.fromkeys(["last", "closed", "level", "max_rise", "step", "reopening", "floor", "cap"], v.NON_NEGATIVE)
    | dict.fromkeys(["full", "effort_elasticity", "anchor"], v.POSITIVE)
    | dict.fromkeys(["fade", "trusted"], v.interval(v.NON_NEGATIVE))
    | dict.fromkeys(["index", "catch_unit", "effort_unit"], v.TEXT)
    | {"index_years": v.whole(1, MAX_LAG)}
    | {"floors": _BY_YEAR, "caps": _BY_YEAR, "anchor_year": v.YEAR, "effort_creep": v.NUMBER},
    ["control", "year", "last", "closed", "full", "level"],
)
RULE = v.Kind(lambda value: (_TERMS if isinstance(value, Mapping) else v.DATA).check(value), "path")


class ErrorSettings(Settings, topic=TOPIC):
    implementation_sd: float = option(
        "log standard deviation of the error in applying a quota or effort", v.real(0, 1), 0.1
    )


class RuleSettings(ErrorSettings, topic=TOPIC):
    observation_sd: float | None = option(
        "log standard deviation of the index's error (default: as fitted; 0.2 without a fit)", v.real(0, 2)
    )
    index_years: int | None = option(
        "years of the index that a rule takes the mean of (default: the best of 1 to 3)", v.whole(1, MAX_LAG)
    )
    lag: int | None = option(
        "years from an index to the figure that it sets; 0 is a survey at the year's start (default 1, or 2 after a "
        "year without data)",
        v.whole(0, MAX_LAG),
    )
