"""How to fit: the assessment options, checked against one another."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from optfish.model import values as v
from optfish.model.settings import Settings, option
from optfish.model.shared_settings import FormSettings, LifespanSettings, SolvingSettings

if TYPE_CHECKING:
    from optfish.formulations.biomass_dynamic import Structure

Method = Literal["entropy", "entropy-classic", "likelihood", "schaefer", "fox", "schnute", "walters-hilborn", "cyp"]
REGRESSION_GROWTH = {
    "schaefer": "logistic",
    "fox": "fox",
    "schnute": "logistic",
    "walters-hilborn": "logistic",
    "cyp": "fox",
}
OWN_GROWTH = "own"
ELASTICITIES = ("effort_elasticity", "stock_elasticity")
_STATE_SPACE = ("entropy", "likelihood")
# The methods that use each option; giving it to any other is an error.
_USED_BY = {
    "supports": ("entropy", "entropy-classic"),
    "starts": (*_STATE_SPACE, "entropy-classic"),
    "backend": (*_STATE_SPACE, "entropy-classic"),
    "biomass_prior": ("entropy",),
    "error_prior": ("entropy",),
    "regression_priors": ("entropy",),
    "bootstrap": ("likelihood",),
    "loss": ("likelihood",),
    **dict.fromkeys(
        ["shape", "depensation", "initial_depletion", "free_elasticities", *ELASTICITIES, "fixed", "bounds", "max_f"],
        _STATE_SPACE,
    ),
}
RESILIENCE = ("very-low", "low", "medium", "high")
STATES = ("unfished", "lightly-fished", "fully-fished", "heavily-fished")
# What only the calibrated entropy fit takes. A scenario may hold them under any method, so they are no conflict.
KNOWLEDGE = (
    *("priors", "resilience", "natural_mortality", "max_age", "initial_state", "catch_cv", "process_correlation"),
    *("environment", "assumed_environment", "regime_year", "assumed_regime"),
)
_LIMITED = ("r", "k", "msy", "initial_depletion", "q", "q.*")
_SUPPORTED = (*_LIMITED, "shape", *ELASTICITIES, "process_error")
_SUPPORTED_BY_PART = ("biomass", "biomass.*", "observation_error", "observation_error.*")


def _words(*choices: str) -> v.Kind:
    """A choice that may also be written "Very low" for very-low, or "lightly" for lightly-fished."""
    kind = v.choice(*choices)

    def check(value: Any) -> str:
        written = "-".join(str(value).lower().replace("_", " ").split())
        return next((name for name in choices if name in (written, f"{written}-fished")), None) or kind.check(value)

    return v.Kind(check, kind.syntax, ())


class FitSettings(FormSettings, SolvingSettings, LifespanSettings, topic="Assessment"):
    method: Method = option("the estimator", default="entropy")
    calibrated: bool = option(
        "give the entropy fit the priors, doubt about structure and error learnt from real stocks", default=True
    )
    estimate: Literal["posterior", "peak"] | None = option(
        "the middle of all that the data allow, or the one best fit (default: posterior for the calibrated entropy fit)"
    )
    resilience: str | None = option(
        f"how fast the species grows, as in FishBase: {', '.join(RESILIENCE)}", _words(*RESILIENCE)
    )
    initial_state: str | None = option(
        f"how heavily the stock had been fished by the first year: {', '.join(STATES)}", _words(*STATES)
    )
    priors: Mapping[str, Sequence[float]] = option(
        "what you know, as NAME = [median, CV]; process_error is its standard deviation",
        v.table(dict.fromkeys((*_SUPPORTED, "f_msy", "biomass.*"), v.listed(v.POSITIVE, length=2))),
        {},
    )
    catch_cv: float | None = option("the CV of each catch that has none in the data (default 0)", v.real(0, 2))
    process_correlation: float | None = option(
        "fix the correlation between one year's process error and the next (default: learnt; 0 with `growth`)",
        v.real(0, 0.95),
    )
    environment: Mapping[str, float] = option(
        "a variable that acts on growth, as YEAR = value, in place of environment_column",
        v.table({}, other=v.NUMBER),
        {},
    )
    assumed_environment: float | None = option("its value for reference points and plans (default: its mean)", v.NUMBER)
    regime_year: int | None = option("the first year of a new level of productivity", v.YEAR)
    assumed_regime: Literal["latest", "earlier"] | None = option(
        "the regime for reference points and plans (default latest)"
    )
    initial_depletion: float | None = option("fix the first year's opening biomass over K", v.real(1e-4, 3))
    free_elasticities: bool = option("estimate the effort and stock elasticities", default=False)
    effort_creep: float = option("yearly growth in catchability", v.real(-0.2, 0.2, hint=" (0.02 is 2 %)"), 0.0)
    supports: Mapping[str, Sequence[float]] = option(
        "entropy supports as NAME = [low, high], in your units",
        v.table(dict.fromkeys(_SUPPORTED + _SUPPORTED_BY_PART, v.interval(v.NUMBER))),
        {},
    )
    fixed: Mapping[str, float] = option(
        "parameters to hold, as NAME = value", v.table(dict.fromkeys(_LIMITED, v.POSITIVE)), {}
    )
    bounds: Mapping[str, Sequence[float]] = option(
        "hard limits, as NAME = [low, high]", v.table(dict.fromkeys(_LIMITED, v.interval(v.POSITIVE))), {}
    )
    max_f: float | None = option("the largest catch over mean biomass allowed in any year", v.POSITIVE)
    biomass_prior: Mapping[str, Any] | None = option(
        "a prior on one year's mean biomass: year, biomass and cv",
        v.table({"year": v.YEAR, "biomass": v.POSITIVE, "cv": v.POSITIVE, "source": v.TEXT}, ["year", "biomass", "cv"]),
    )
    error_prior: Literal["default", "arima"] = option("what sizes the errors before fitting", default="default")
    regression_priors: bool = option("let admissible regressions inform the supports", default=True)
    loss: Literal["likelihood", "sum-of-squares"] = option(
        "what the likelihood method reports as its objective", default="likelihood"
    )
    bootstrap: int = option(
        "refits behind the likelihood method's intervals; with none, they come from curvature", v.whole(0, 10_000), 0
    )
    starts: int | None = option(
        "starting points to try (default 2 for entropy, 3 if not calibrated, otherwise 5)", v.whole(1, 200)
    )

    @property
    def is_calibrated(self) -> bool:
        return self.calibrated and self.method == "entropy"

    @property
    def is_posterior(self) -> bool:
        return self.estimate == "posterior" if self.estimate else self.is_calibrated

    @property
    def doubts_structure(self) -> bool:
        """Naming a growth form asks for the textbook model: a proportional index, and independent process errors."""
        return self.is_calibrated and self.growth is None

    @property
    def quantified(self) -> set[str]:
        """The quantities that the user has fixed, or given a support or a prior."""
        return {*self.held, *self.supports, *self.priors}

    @property
    def knowledge(self) -> list[str]:
        return [name for name in KNOWLEDGE if getattr(self, name) not in (None, {})]

    @property
    def growth_form(self) -> str:
        usual = "pella-tomlinson" if self.is_calibrated else "logistic"
        return OWN_GROWTH if callable(self.growth) else self.growth or REGRESSION_GROWTH.get(self.method, usual)

    @property
    def structure(self) -> "Structure":
        from optfish.formulations.biomass_dynamic import Structure
        from optfish.formulations.stock import FIXED_SHAPES
        from optfish.model.parts import growth_law

        alpha, beta = (self._elasticity(name) for name in ELASTICITIES)
        shape = FIXED_SHAPES.get("logistic" if callable(self.growth) else self.growth_form, self.shape)
        return Structure(shape, alpha, beta, self.dynamics, growth_law(self.growth, self.depensation))

    @property
    def held(self) -> dict[str, float]:
        """The quantities that the user has fixed."""
        depletion = {} if self.initial_depletion is None else {"initial_depletion": self.initial_depletion}
        return {**self.fixed, **depletion}

    def _elasticity(self, name: str) -> float | None:
        given = getattr(self, name)
        free = self.free_elasticities or name in self.supports or (self.is_calibrated and name in self.priors)
        return given if given is not None or free else 1.0

    def conflicts(self) -> Iterator[str]:
        for name, methods in _USED_BY.items():
            if self.method not in methods and getattr(self, name) != getattr(FitSettings, name):
                yield f"`{name}` is for the method {' or '.join(methods)}, not {self.method}."
        if self.estimate == "posterior" and self.method != "entropy":
            yield f"`estimate` posterior is for the method entropy. The method {self.method} gives only its peak."
        own_growth = "logistic" if self.method == "entropy-classic" else REGRESSION_GROWTH.get(self.method)
        if own_growth and self.growth not in (None, own_growth):
            yield f"The method {self.method} has {own_growth} growth, not {self.growth_form}."
        if self.method == "entropy-classic" and self.effort_creep:
            yield "The method entropy-classic has no `effort_creep`."
        if self.growth_form != "pella-tomlinson" and (
            self.shape is not None or "shape" in {*self.supports, *self.priors}
        ):
            yield "`shape` is for pella-tomlinson growth. Set `growth` too."
        if self.free_elasticities and None not in (self.effort_elasticity, self.stock_elasticity):
            yield "`free_elasticities` has nothing to free: both elasticities are given."
        held = {*self.held, *(name for name in ("shape", *ELASTICITIES) if getattr(self, name) is not None)}
        for name in sorted(held & {*self.supports, *self.priors}):
            yield f"`{name}` is both fixed and given a {'support' if name in self.supports else 'prior'}."
        if self.assumed_regime and self.regime_year is None:
            yield "`assumed_regime` needs a `regime_year`."
        if not all(year.isdecimal() for year in self.environment):
            yield "`environment` must have years as its keys."
        for name, value in self.held.items():
            low, high = self.bounds.get(name, (value, value))
            if not low <= value <= high:
                yield f"`{name}` is fixed at {value:g}, outside its bounds of {low:g} to {high:g}."
        if {"r", "k", "msy"} <= held and (self.structure.shape is not None or self.growth is None):
            yield "Any two of r, k and msy determine the third. Fix at most two."


class DiagnosisSettings(Settings, topic="Assessment"):
    peels: int = option("last years to remove, one at a time", v.whole(1, 20), 5)
