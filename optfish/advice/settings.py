"""The options of advice, beyond those of its plans."""

from collections.abc import Mapping, Sequence
from typing import Literal

from optfish.model import values as v
from optfish.model.settings import Settings, option

_ANY = v.Kind(lambda value: value, "")  # checked where it is used
PREVIOUS = v.table(
    {"verdict": v.TEXT}
    | dict.fromkeys(["year", "data_year", "rebuilt_by", "promised_by"], v.YEAR)
    | dict.fromkeys(["quota", "effort", "b_over_bmsy", "f_over_fmsy", "msy", "planned"], v.NON_NEGATIVE)
    | dict.fromkeys(["foreseen", "f_msy", "pace"], v.NON_NEGATIVE)
    | {"settings": v.table({}, other=_ANY), "lapsed": v.listed(v.TEXT, empty=True)},
    ["year", "quota"],
)


class ControlSettings(Settings, topic="Advice"):
    control: Literal["quota", "effort"] = option("which of the two is enforced", default="quota")


class SafeguardSettings(Settings, topic="Advice"):
    safeguards: bool = option("end overfishing, rebuild, protect a low stock and limit rises in quota", default=True)


class ReopeningSettings(Settings, topic="Advice"):
    monitoring: bool = option(
        "in place of a closure with no survey, advise a small catch that keeps catch rates coming", default=True
    )
    slow_rises: bool = option(
        "let the quota rise only in fixed, slow steps, whatever the stock can bear", default=False
    )


class CarrySettings(Settings, topic="Advice"):
    keep_settings: bool = option("take every setting that is not given from `previous`, not only money", default=True)
    forget: Sequence[str] | None = option("the settings not to take from `previous`", v.listed(v.TEXT))


class AdviceSettings(ControlSettings, SafeguardSettings, ReopeningSettings, CarrySettings, topic="Advice"):
    shares: Mapping[str, float] | None = option("split the advice as NAME = share", v.AMOUNTS)
    abc_tier: int | None = option("the ABC tier (default: the highest that the data allow)", v.whole(1, 5))
    abc_precaution: float | None = option("tier 5's multiplier on mean catch (default 0.75)", v.real(0.5, 1))
    abc_cap: bool = option("keep the first year's catch within the ABC", default=False)
    details: bool = option("also print the plans compared, their shadow prices and every assumption", default=False)
