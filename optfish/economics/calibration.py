"""A fishery from given parameters, or from one year's facts as in Table 3 of Warui (2008)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import scipy  # its submodules load on use, and a plan without costs needs none

from optfish.economics.steady_states import EXHAUSTED, equilibrium_biomass
from optfish.formulations.stock import FIXED_SHAPES, Growth, Stock
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import number
from optfish.model.parts import growth_law
from optfish.model.shared_settings import FormSettings
from optfish.solvers import InfeasibleError


def calibrate(facts: Mapping[str, Any], form: FormSettings) -> Fishery:
    growth = _growth({"k": facts["virgin_biomass"], "msy": facts["msy"], "year": facts.get("year", 0)}, form)
    shape, k = growth.shape, growth.k
    change = facts.get("biomass_growth", 0.0)
    production = facts["catch"] + change
    if not 0 < production <= facts["msy"]:
        raise InfeasibleError(
            f"No biomass fits the base year: catch plus biomass growth is {number(production)}, but the stock's "
            f"production lies between 0 and its MSY of {number(facts['msy'])}."
        )
    root = facts.get("root", "lower")
    edge = max(growth.landmarks.least, 1e-200 * k) if root == "lower" else growth.landmarks.most
    biomass = growth.b_msy
    if growth.surplus(biomass) > production:
        biomass = scipy.optimize.brentq(lambda b: growth.surplus(b) - production, edge, growth.b_msy, xtol=1e-13 * k)
    total_cost = facts["price"] * facts["catch"] - facts["profit"]
    if total_cost < 0 or biomass + change <= 0:
        raise InfeasibleError("The base year's profit exceeds its revenue, or its fall in biomass exceeds the stock.")
    unit_q = Stock(growth.r, k, shape, 1.0, form.effort_elasticity or 1.0, form.stock_elasticity or 1.0)
    fixed_cost = facts.get("fixed_cost_share", 0.0) * total_cost
    return Fishery(
        r=growth.r,
        k=k,
        q=facts["catch"] / unit_q.harvest(facts["effort"], biomass),
        biomass=biomass + change,
        effort=facts["effort"],
        catch=facts["catch"],
        price=facts["price"],
        cost=(total_cost - fixed_cost) / facts["effort"],
        fixed_cost=fixed_cost,
        year=facts.get("year", -1) + 1,
        assumptions=(
            f"The stock and its costs are calibrated from base-year facts, with {_named(form)} "
            f"growth. Two biomasses yield that year's catch; the {root}, {number(biomass)}, is taken.",
        ),
        **form.given,
    )


def from_parameters(given: Mapping[str, Any], form: FormSettings) -> Fishery:
    """Price and cost are placeholders, for the caller to set."""
    growth, conditions = _growth(given, form), None
    r, k = growth.r, growth.k
    assumptions = [f"The stock's parameters are given, with {_named(form)} growth."]
    if ("environment" in given) != ("environment_effect" in given):
        raise InputError("`parameters.environment` and `parameters.environment_effect` go together.")
    if "environment" in given:
        if _shape(form) != 2 or callable(form.growth):
            raise InputError("The environmental effect is defined for logistic growth only.")
        # r B (1 - eW - B/K) is again logistic, with r and K both scaled by 1 - eW.
        first, values = given.get("year", 0), given["environment"]
        levels = (
            dict(sorted((int(y), x) for y, x in values.items()))
            if isinstance(values, Mapping)
            else dict(enumerate(np.atleast_1d(values).tolist(), first))
        )
        scales = {year: 1 - given["environment_effect"] * level for year, level in levels.items()}
        scale = scales[now := max((year for year in scales if year <= first), default=min(scales))]
        if min(scales.values()) <= 0:
            raise InfeasibleError(
                "At that environment the stock cannot grow: environment_effect times it is 1 or more."
            )
        r, k = r * scale, k * scale
        said = f"The environment {'is' if max(scales) > now else 'stays at'} {number(levels[now])}, "
        said += f"which scales r and K by {scale:.3f}."
        if (last := max(scales)) > now:
            conditions = {year: (each / scale, each / scale) for year, each in scales.items() if year > now}
            said += f" It then moves as given, and from {last} stays at {number(levels[last])}, "
            said += f"which scales them by {scales[last]:.3f}. Bmsy and MSY are today's."
        assumptions.append(said)
    q = given["q"] * given.get("diversity_index", 1.0)
    if "diversity_index" in given:
        assumptions.append(f"The diversity index stays at {number(given['diversity_index'])}, which multiplies q.")
    if "biomass" not in given and "effort" not in given:
        raise InputError("`parameters` needs the present `biomass` or `effort`, or both.")
    state = {"biomass": given.get("biomass", k), "effort": given.get("effort", 0.0), "year": given.get("year", 0)}
    fishery = Fishery(
        r=r, k=k, q=q, price=1.0, cost=0.0, assumptions=tuple(assumptions), conditions=conditions, **state, **form.given
    )
    if "effort" not in given:
        fishery = replace(fishery, effort=float(fishery.stock.steady_state(fishery.biomass)[1]))
        return fishery.assuming("Present effort is not given, so it is the effort that holds the present biomass.")
    if "biomass" not in given:
        if (biomass := equilibrium_biomass(fishery)) <= EXHAUSTED * k:
            raise InputError("Present effort would exhaust this stock, so give its present `biomass` in `parameters`.")
        fishery = replace(fishery, biomass=biomass)
        return fishery.assuming("Present biomass is not given, so it is the biomass at which present effort settles.")
    return fishery


def _shape(form: FormSettings) -> float:
    shape = 2.0 if callable(form.growth) else FIXED_SHAPES.get(form.growth or "logistic", form.shape)
    if shape is None:
        raise InputError("Pella-Tomlinson growth needs a `shape` where there are no data to estimate it from.")
    return shape


def _named(form: FormSettings) -> str:
    return ("your own" if callable(form.growth) else form.growth or "logistic") + " depensatory" * bool(
        form.depensation
    )


def _growth(given: Mapping[str, Any], form: FormSettings) -> Growth:
    """Under a law, r and K are scaled until they give any MSY and Bmsy that stand for them."""
    law, shape = growth_law(form.growth, form.depensation), _shape(form)
    growth = Growth(*_r_and_k(given, shape), shape, law=law, year=given.get("year", 0))
    for _ in range(100):
        misses = {name: given[name] / getattr(growth, name) for name in ("b_msy", "msy") if law and name in given}
        if all(abs(miss - 1) < 1e-8 for miss in misses.values()):
            return growth
        size = misses.get("b_msy", 1.0 if "k" in given else misses.get("msy", 1.0))
        growth = replace(growth, k=growth.k * size, r=growth.r * misses.get("msy", size) / size)
    raise InputError("No r and K give that MSY and Bmsy under this `growth`. Give `r` and `k`.")


def _r_and_k(given: Mapping[str, Any], shape: float) -> tuple[float, float]:
    named = [name for name in ("r", "k", "b_msy", "msy") if name in given]
    if len(named) != 2 or named == ["k", "b_msy"]:
        raise InputError(f"`parameters` needs two of r, msy and k (or b_msy); it has {', '.join(named) or 'none'}.")
    unit = Growth(1.0, 1.0, shape)
    k = given["b_msy"] / unit.b_msy if "b_msy" in given else given.get("k") or given["msy"] / (given["r"] * unit.msy)
    return given.get("r") or given["msy"] / (k * unit.msy), k
