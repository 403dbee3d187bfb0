"""How to fit: the assessment options, checked against one another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from optfish.formulations.biomass_dynamic import Structure
from optfish.formulations.stock import FIXED_SHAPES
from optfish.model.errors import InputError

REGRESSION_GROWTH = {
    "schaefer": "logistic",
    "fox": "fox",
    "schnute": "logistic",
    "walters-hilborn": "logistic",
    "cyp": "fox",
}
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
        ["shape", "initial_depletion", "free_elasticities", *ELASTICITIES, "fixed", "bounds", "max_f"], _STATE_SPACE
    ),
}


@dataclass(frozen=True)
class FitSettings:
    """Each field is the option of the same name."""

    method: str = "entropy"
    growth: str | None = None
    shape: float | None = None
    dynamics: str | None = None
    initial_depletion: float | None = None
    free_elasticities: bool = False
    effort_elasticity: float | None = None
    stock_elasticity: float | None = None
    effort_creep: float = 0.0
    supports: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    max_f: float | None = None
    biomass_prior: Mapping[str, float] | None = None
    error_prior: str = "default"
    regression_priors: bool = True
    loss: str = "likelihood"
    bootstrap: int = 0
    starts: int | None = None
    seed: int = 0
    backend: str | None = None

    def __post_init__(self) -> None:
        if problems := list(self._conflicts()):
            raise InputError(*problems)

    @property
    def growth_form(self) -> str:
        return self.growth or REGRESSION_GROWTH.get(self.method, "logistic")

    @property
    def structure(self) -> Structure:
        alpha, beta = (self._elasticity(name) for name in ELASTICITIES)
        return Structure(FIXED_SHAPES.get(self.growth_form, self.shape), alpha, beta, self.dynamics or "continuous")

    @property
    def held(self) -> dict[str, float]:
        """The quantities that the user has fixed."""
        depletion = {} if self.initial_depletion is None else {"initial_depletion": self.initial_depletion}
        return {**self.fixed, **depletion}

    def _elasticity(self, name: str) -> float | None:
        given = getattr(self, name)
        return given if given is not None or self.free_elasticities or name in self.supports else 1.0

    def _conflicts(self) -> Iterator[str]:
        for name, methods in _USED_BY.items():
            if self.method not in methods and getattr(self, name) not in (getattr(FitSettings, name, None), {}):
                yield f"`{name}` is for the method {' or '.join(methods)}, not {self.method}."
        own_growth = "logistic" if self.method == "entropy-classic" else REGRESSION_GROWTH.get(self.method)
        if own_growth and self.growth not in (None, own_growth):
            yield f"The method {self.method} has {own_growth} growth, not {self.growth}."
        if self.method == "entropy-classic" and self.effort_creep:
            yield "The method entropy-classic has no `effort_creep`."
        if self.growth_form != "pella-tomlinson" and (self.shape is not None or "shape" in self.supports):
            yield "`shape` is for pella-tomlinson growth. Set `growth` too."
        if self.free_elasticities and None not in (self.effort_elasticity, self.stock_elasticity):
            yield "`free_elasticities` has nothing to free: both elasticities are given."
        held = {*self.held, *(name for name in ("shape", *ELASTICITIES) if getattr(self, name) is not None)}
        for name in sorted(held & {*self.supports}):
            yield f"`{name}` is both fixed and given a support."
        for name, value in self.held.items():
            low, high = self.bounds.get(name, (value, value))
            if not low <= value <= high:
                yield f"`{name}` is fixed at {value:g}, outside its bounds of {low:g} to {high:g}."
        if {"r", "k", "msy"} <= held and self.structure.shape is not None:
            yield "Any two of r, k and msy determine the third. Fix at most two."
