"""Other people's proposals, tried on the stocks that the advice was made for. Nothing is fitted or optimised."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.advice.catch_options import COLUMNS, option_errors
from optfish.advice.levers import Levers, complied, half_displaced, left_open
from optfish.advice.today import LIVELIHOOD, first_year_of
from optfish.formulations.system import FLEET, STOCK, Future, Futures
from optfish.model.draws import STOCK_FIELDS
from optfish.model.errors import InputError
from optfish.model.series import Floats, Series
from optfish.model.stored import stored
from optfish.plans.comparison import Comparison
from optfish.plans.context import PlanContext
from optfish.simulation.motion import Order
from optfish.simulation.policy import Policy
from optfish.simulation.simulate import Decide, Setting, run, simulate
from optfish.simulation.trajectory import Trajectory

AHEAD = (5, 10)  # years
OF_A_STOCK = [
    "catch",
    "b_over_bmsy",
    "p_below_limit",
    *(f"{x}_in_{n}" for n in AHEAD for x in ("catch", "b_over_bmsy")),
]
OF_A_STOCK += ["p_rebuilt", f"p_below_limit_in_{AHEAD[-1]}"]
PATHS = ("quota_path", "effort_path")
_DRAWS_AHEAD = 300  # which give a chance to within about 3 points
_LANDED = 0.99  # of a quota: any less, and it was not supplied


@stored
@dataclass(frozen=True, eq=False)
class Proposal:
    """What follows from one, by stock and by fleet. `displaced` is the same with half its closed effort moved.

    A fleet's `p_short` is its chance of not landing its quota in the first year, and `p_short_later` in any year of the
    look ahead. `short_from` is the first year in which it does not, on the best estimate.
    """

    name: str
    asked: Mapping[str, Any]
    stocks: pd.DataFrame
    fleets: pd.DataFrame
    displaced: "Proposal | None" = None

    @property
    def supplied(self) -> bool:
        """Whether every quota is landed in the first year, on the best estimate."""
        return "p_short" not in self.fleets or bool(self.fleets.effort.notna().all())

    @property
    def record(self) -> dict[str, Any]:
        found = {"asked": self.asked, "stocks": self.stocks.to_dict("index"), "fleets": self.fleets.to_dict("index")}
        return found | {"displaced": self.displaced and self.displaced.record}


def try_proposals(comparison: Comparison, levers: Levers, asked: Mapping[str, Any]) -> tuple[Proposal, ...]:
    """Those `asked`, after any path of the user's own."""
    paths = {name: comparison.plans[name].policy for name in PATHS if name in comparison.plans}
    if twice := paths.keys() & asked.keys():
        raise InputError(f"`proposals.{min(twice)}` has the name of the row for your `{min(twice)}`. Give it another.")
    cases = {(name, False): {name: policy.values.tolist()} for name, policy in paths.items()}
    for name, own in asked.items():
        cases |= {(name, False): own} | ({(name, True): moved} if (moved := half_displaced(own)) else {})
    # Those that hold the same fleets to quotas are simulated together, which takes little longer than one alone.
    alike: dict[tuple[bool, ...], dict[tuple[str, bool], Policy]] = defaultdict(dict)
    for key, own in cases.items():
        policy = paths[key[0]] if key[0] in paths else levers.policy(key[0], own)
        alike[tuple(np.broadcast_to(policy.is_quota, len(levers.today)).tolist())][key] = policy
    if not alike:
        return ()
    trial, tried = _Trial.of(levers), {}
    for by_quota, policies in alike.items():
        for key, tables in zip(policies, trial.tried(list(policies.values()), by_quota), strict=True):
            tried[key] = Proposal(key[0], cases[key], *tables)
    return tuple(replace(tried[name, False], displaced=tried.get((name, True))) for name in [*paths, *asked])


def on_catch_alone(series: Series, recent: float, asked: Mapping[str, Any]) -> tuple[Proposal, ...]:
    """With no stock to try them on, a closed season can only be taken to cut the catch in proportion."""

    def tried(name: str, own: Mapping[str, Any]) -> Proposal:
        if unknown := [key for key in ("effort", "licences", "fleets") if key in own]:
            raise InputError(f"`proposals.{name}.{unknown[0]}` does not apply: the data have catch only.")
        ordered = own["quota"] if "quota" in own else recent * left_open(own, series)
        catch, moved = {"catch": complied(recent, ordered, own.get("compliance", 1.0))}, half_displaced(own)
        fleets = pd.DataFrame(catch, [FLEET]).reindex(columns=LIVELIHOOD)
        return Proposal(
            name,
            own,
            pd.DataFrame(catch, [STOCK]).reindex(columns=OF_A_STOCK),
            fleets,
            tried(name, moved) if moved else None,
        )

    return tuple(tried(name, own) for name, own in asked.items())


def with_rows(options: pd.DataFrame, proposals: Sequence[Proposal], stock: str) -> pd.DataFrame:
    """A stock's catch options, with a row for each of these proposals in place of any that it had."""
    standard, rows = options.loc[options.index != "proposal", COLUMNS], []
    for each in proposals:
        row = {"name": each.name, **each.stocks.loc[stock], **whole_of(each.fleets)}
        row["catch"] = each.stocks.catch[stock]
        if "p_short" in each.fleets:
            row["supplied"] = each.supplied
            row |= {name: each.fleets[name].max() for name in ("p_short", "p_short_later")}
        if each.displaced:
            row |= each.displaced.stocks.loc[stock].filter(COLUMNS).add_suffix("_if_displaced").to_dict()
        rows.append(row)
    if not rows:
        return standard
    table = pd.DataFrame(rows, pd.Index(["proposal"] * len(rows), name="basis"))
    table["catch_change"] = table.catch / (standard.catch["status_quo_catch"] or np.nan) - 1
    return pd.concat([standard, table])


def whole_of(fleets: pd.DataFrame) -> dict[str, float]:
    """The fleets together, less their efforts, which may be in different units. NaN unless each fleet's is known."""
    sums = dict(zip(LIVELIHOOD, fleets[LIVELIHOOD].to_numpy().sum(axis=0).tolist(), strict=True))
    return sums | ({"effort": np.nan} if len(fleets) > 1 else {})


@dataclass(frozen=True, eq=False)
class _Trial:
    """The first year meets `every` draw, as the catch options do. `ahead` has the best estimate, then a few draws."""

    levers: Levers
    every: Futures | None
    ahead: Futures

    @classmethod
    def of(cls, levers: Levers) -> "_Trial":
        context, best = levers.context, levers.context.best_estimate
        drawn = {name: each for name, each in context.stocks.items() if each.fishery.ensemble is not None}
        size = min((len(each.fishery.ensemble) for each in drawn.values()), default=0)  # type: ignore[arg-type]
        every, ahead = dict(best.stocks), dict(best.stocks)
        few = np.random.default_rng([context.settings.seed, 8]).permutation(size)[:_DRAWS_AHEAD]
        for name, each in drawn.items():
            fishery, draws = each.fishery, each.fishery.ensemble[:size]  # type: ignore[index]
            stock, biomass = fishery.drawn_stock(draws), fishery.drawn_biomass(draws)
            errors = option_errors(each, AHEAD[-1] + 1)[:, :size]
            every[name] = Future(stock, biomass, each.market, list(errors))
            pairs = {field: (getattr(fishery.stock, field), getattr(stock, field)) for field in STOCK_FIELDS}
            led = {
                key: np.r_[own, np.broadcast_to(x, size)[few]] for key, (own, x) in pairs.items() if np.any(own != x)
            }
            ahead[name] = Future(
                replace(fishery.stock, known=None, **led),
                np.r_[fishery.biomass, biomass[few]],
                each.market,
                list(np.pad(errors[:, few], [(0, 0), (1, 0)])),
            )
        return cls(levers, replace(best, stocks=every) if drawn else None, replace(best, stocks=ahead))

    def tried(
        self, policies: Sequence[Policy], by_quota: Sequence[bool]
    ) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Each policy's tables of stocks and of fleets."""
        context, years = self.levers.context, np.arange(AHEAD[-1] + 1)
        held = [each.values.reshape(len(each.values), -1)[np.minimum(years, len(each.values) - 1)] for each in policies]
        values = np.transpose(held, (2, 0, 1))[:, :, None, :]  # by fleet, policy, draw and year
        decide = _holding(context, values, by_quota)
        layout = replace(context.layout, years=(context.years[0] + years).tolist(), fish_after=False)
        path = simulate(Setting(layout, self.ahead), decide)
        first = next(run(Setting(layout, self.every), decide)) if self.every else None

        stocks: dict[str, dict[str, Floats]] = {}
        for name, each in context.stocks.items():
            own = path.stocks[name]
            status = own.biomass / np.reshape(self.ahead.stocks[name].stock.b_msy, (-1, 1))
            stocks[name] = _course(own.catch[:, 0], status[:, 0])
            if first and self.every and each.fishery.ensemble is not None:
                limit, end = each.settings.risk_limit, status[:, 1:, AHEAD[-1]]
                stocks[name] |= {
                    "p_below_limit": (first.stocks[name].closing < limit * self.every.stocks[name].stock.b_msy).mean(
                        axis=1
                    ),
                    "p_rebuilt": (end >= each.settings.rebuild_target).mean(axis=1),
                    f"p_below_limit_in_{AHEAD[-1]}": (end < limit).mean(axis=1),
                }
        shortfalls = np.full((len(policies), len(values), 3), np.nan)
        for place in np.flatnonzero(by_quota):
            name = list(context.fleets)[place]
            short = path.fleets[name].catch[..., : len(years)] < _LANDED * values[place]
            at_once = short[..., 0]
            if first:
                rates = {key: each.catch / np.maximum(each.effort, 1e-300) for key, each in first.stocks.items()}
                landed = sum(
                    power * first.efforts[name] * rates[key] for key, power in layout.fleets[name].power.items()
                )
                at_once = landed < _LANDED * values[place, ..., 0]
            since = np.where(short[:, 0].any(axis=1), layout.years[0] + short[:, 0].argmax(axis=1), np.nan)
            later = short[:, 1:] if short.shape[1] > 1 else short
            chance = at_once.mean(axis=1)
            shortfalls[:, place] = np.transpose([chance, np.maximum(later.any(axis=2).mean(axis=1), chance), since])
        for row in range(len(policies)):
            yield _by_stock(stocks, row), self._by_fleet(path, row, shortfalls[row])

    def _by_fleet(self, path: Trajectory, row: int, shortfalls: Floats) -> pd.DataFrame:
        context = self.levers.context
        table = first_year_of(context, self.levers.per_vessel, path, (row, 0))
        values = np.hstack([table.to_numpy(), shortfalls])
        # The effort at which a fleet gives up the chase is no forecast of jobs or of costs.
        of_effort = [LIVELIHOOD.index(name) for name in ("effort", "licences", "jobs", "profit")]
        values[np.ix_(shortfalls[:, 2] == context.years[0], of_effort)] = np.nan
        return pd.DataFrame(values, table.index, [*table, "p_short", "p_short_later", "short_from"])


def _holding(context: PlanContext, values: Floats, by_quota: Sequence[bool]) -> Decide:
    fleets = list(zip(context.fleets.items(), values, by_quota, strict=True))
    return lambda now: {
        name: Order(each.settings.max_effort or np.inf, own[..., now.period]) if quota else Order(own[..., now.period])
        for (name, each), own, quota in fleets
    }


def _course(catch: Floats, status: Floats) -> dict[str, Floats]:
    """From arrays by policy and year. The stock is as it is at the start of a year."""
    columns = {"catch": catch[:, 0], "b_over_bmsy": status[:, 1]}
    for years in AHEAD:
        columns |= {f"catch_in_{years}": catch[:, years], f"b_over_bmsy_in_{years}": status[:, years]}
    return columns


def _by_stock(stocks: Mapping[str, Mapping[str, Floats]], row: int) -> pd.DataFrame:
    cells = [[own[name][row] if name in own else np.nan for name in OF_A_STOCK] for own in stocks.values()]
    return pd.DataFrame(cells, pd.Index(stocks, name="stock"), OF_A_STOCK)
