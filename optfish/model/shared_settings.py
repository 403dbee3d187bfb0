"""Options that more than one step takes."""

from typing import Any, Literal, TypeAlias, get_args

from optfish.model import values as v
from optfish.model.settings import Settings, option

MAX_HORIZON = 300
GrowthForm = Literal["logistic", "fox", "pella-tomlinson"]
Function: TypeAlias = Any  # a user's own
_ELASTICITY = v.real(0.05, 3)


class SeedSettings(Settings, topic="Running"):
    seed: int = option("seed for everything random", v.whole(0, 2**32 - 1), 0)


class FormSettings(Settings, topic="The model"):
    growth: GrowthForm | Function | None = option(
        "fix the growth form (default: a calibrated fit spans them; otherwise logistic); in Python, also a function "
        "of biomass, stock and year",
        v.or_function(v.choice(*get_args(GrowthForm))),
    )
    depensation: float | None = option("the biomass at which a thin stock's growth is halved", v.POSITIVE)
    shape: float | None = option(
        "Pella-Tomlinson shape n; 2 is logistic, 1 is Fox (default: estimated)", v.real(0.1, 10)
    )
    effort_elasticity: float | None = option("fix alpha in catch = q E^alpha B^beta (default 1)", _ELASTICITY)
    stock_elasticity: float | None = option(
        "fix beta, the schooling exponent (default 1; a calibrated fit without `growth` estimates it)", _ELASTICITY
    )


class SolvingSettings(SeedSettings, topic="The model"):
    dynamics: Literal["continuous", "annual"] = option("movement within a year", default="continuous")
    backend: Literal["cyipopt", "casadi"] | None = option("whose IPOPT to use (default cyipopt, where installed)")


class LifespanSettings(Settings, topic="The model"):
    natural_mortality: float | None = option("M, per year (default: from max_age)", v.POSITIVE)
    max_age: float | None = option("the greatest age seen, in years, from which M follows", v.POSITIVE)


class EnvironmentColumn(Settings, topic="Reading the data"):
    environment_column: str | None = option("the header of an environmental variable that acts on growth")
