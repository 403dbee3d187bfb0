"""The public functions of economics."""

from optfish.api import options
from optfish.api.command import command
from optfish.api.money import money_series
from optfish.api.named import FOR_EACH_FLEET, is_named, stock_studies
from optfish.api.origin import resumable
from optfish.api.request import overlaid
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study, basis_of
from optfish.api.system import resolve
from optfish.economics.diversity import Diversity, diversity_outcomes
from optfish.economics.diversity_fit import fit_diversity
from optfish.economics.mixed_points import mixed_points
from optfish.economics.reference_points import ReferencePoints
from optfish.economics.rents import Rents, fleet_rents, yearly_rents
from optfish.economics.sensitivity import Calibration, Sensitivity, vary_inputs
from optfish.economics.settings import (
    DiversitySettings,
    EconomicSettings,
    FleetSettings,
    HoldingSettings,
    MoneySettings,
)
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.shared_settings import SolvingSettings


@command(options.ReferencePointOptions)
def reference_points(study: Study) -> ReferencePoints:
    """Current, MSY, MEY, open access and the discounted optimum, with their rents."""
    found = resolve(study, "parameters", planned=False)
    if found.named:
        return resumable(mixed_points(found.fishery, found.assessments), found.study)  # type: ignore[return-value]
    study = found.study
    points = ReferencePoints(
        found.fishery,
        study.assessment,
        study.settings(EconomicSettings),
        study.settings(SolvingSettings).dynamics,
        study.settings(HoldingSettings).hold_years,
    )
    return resumable(points, study)


@command(options.SensitivityOptions)
def sensitivity(study: Study) -> Sensitivity:
    """Change each input by 10, 20 and 30 % either way, one at a time."""
    found = resolve(study, "parameters", planned=False)
    study, fit = found.study, next(iter(found.assessments.values()), None)
    calibration = _calibration(study) if not found.named and basis_of(study, "parameters") == "base_year" else None
    return resumable(vary_inputs(found.fishery, study.settings(SolvingSettings).dynamics, fit, calibration), study)


@command(options.RentOptions)
def rents(study: Study) -> Rents:
    """Yearly revenue, cost and rent from series of catch, effort, price and cost."""
    if is_named(study):
        stocks = {
            name: (own.series, money_series(own), own.settings(MoneySettings))
            for name, own in stock_studies(study).items()
        }
        shared = {name: value for name, value in study.options.items() if name in FOR_EACH_FLEET}
        fleets = {
            name: FleetSettings.pick(overlaid(shared, own)) for name, own in study.options.get("fleets", {}).items()
        }
        return fleet_rents(stocks, fleets, FleetSettings.pick(shared), study.options.get("fixed_cost"), study.notes)
    series, money, notes = study.series, money_series(study), [*study.notes]
    for name in money:
        study.refuse([name, *(["budget"] if name == "cost" else [])], f"`{name}_column` gives it by year")
    if "deflator_column" in study.options:
        notes.append("The price and cost columns are in the money of the deflator's last year.")
    return yearly_rents(series, money, study.settings(MoneySettings), notes)


@command(options.DiversityOptions)
def diversity(study: Study) -> Diversity:
    """Fit or take the diversity model, and solve it for each level of Simpson's index."""
    basis = basis_of(study, "data" if "species_columns" in study.options else "parameters")
    if basis not in ("diversity", "parameters"):
        raise InputError("The diversity model needs catch by species (`species_columns`), or `parameters`.")
    fit = fit_diversity(study.table, study.settings(DiversitySettings)) if basis == "diversity" else None
    fishery = resolve_fishery(study, "data" if fit else "parameters")
    return resumable(diversity_outcomes(fishery, fit.parameters if fit else study.options["parameters"], fit), study)


def _calibration(study: Study) -> Calibration:
    facts = study.options["base_year"]

    def changed(name: str, value: float) -> Fishery:
        changes = {"base_year": facts | {name: value}} if name in facts and name not in study.options else {name: value}
        return resolve_fishery(study.with_options(**changes), "parameters")

    money = {name: study.options[name] for name in ("price", "cost", "fixed_cost") if name in study.options}
    money = {name: value for name, value in money.items() if not callable(value)}
    return Calibration({name: value for name, value in facts.items() if isinstance(value, float)} | money, changed)
