"""Other people's proposals, tried on the stocks that the advice was made for. Nothing is fitted or optimised."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.advice.catch_options import COLUMNS
from optfish.advice.levers import Levers, complied, half_displaced, left_open
from optfish.advice.today import LIVELIHOOD, first_year_of
from optfish.advice.trials import AHEAD, OF_A_STOCK, SHORTFALLS, Trials
from optfish.formulations.system import FLEET, STOCK
from optfish.model.errors import InputError
from optfish.model.series import Series
from optfish.model.stored import stored
from optfish.plans.comparison import Comparison
from optfish.simulation.policy import Policy

PATHS = ("quota_path", "effort_path")
_OF_EFFORT = [LIVELIHOOD.index(name) for name in ("effort", "licences", "jobs", "profit")]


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
        return "p_short" not in self.fleets or not np.isnan(self.fleets.to_numpy()[:, _OF_EFFORT[0]]).any()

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
    if not cases:
        return ()
    policies = [
        levers.followed(paths[name]) if name in paths else levers.policy(name, x) for (name, _), x in cases.items()
    ]
    tried = {key: Proposal(key[0], cases[key], *x) for key, x in zip(cases, _tables(levers, policies), strict=True)}
    return tuple(replace(tried[name, False], displaced=tried.get((name, True))) for name in [*paths, *asked])


def _tables(levers: Levers, policies: Sequence[Policy]) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each policy's, of stocks and of fleets."""
    context, years = levers.context, np.arange(AHEAD[-1] + 1)
    kept = [each.values[np.minimum(years, len(each.values) - 1)] for each in policies]
    trials = Trials(context, np.transpose(kept, (2, 0, 1)), np.transpose([each.is_quota for each in policies]))
    shortfalls, people = trials.shortfalls(), first_year_of(context, levers.per_vessel, trials.first_year)
    # The effort at which a fleet gives up the chase is no forecast of jobs or of costs.
    people[..., _OF_EFFORT] = np.where(shortfalls[..., -1:] == context.years[0], np.nan, people[..., _OF_EFFORT])
    of_stocks = pd.Index(context.stocks, name="stock"), pd.Index(OF_A_STOCK)
    of_fleets = levers.today.index, pd.Index([*LIVELIHOOD, *SHORTFALLS])
    for stocks, fleets in zip(trials.stocks(), np.concatenate([people, shortfalls], axis=-1), strict=True):
        yield pd.DataFrame(stocks, *of_stocks), pd.DataFrame(fleets, *of_fleets)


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
    if "proposal" in options.index:
        options = options.loc[options.index != "proposal", COLUMNS]
    if not proposals:
        return options
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in options.to_numpy().tolist()]
    recent = rows[options.index.get_loc("status_quo_catch")]["catch"] or np.nan
    for each in proposals:
        own = _row(each.stocks, stock)
        row = {"name": each.name} | whole_of(each.fleets) | own | {"catch_change": own["catch"] / recent - 1}
        if "p_short" in each.fleets:
            row |= dict(zip(SHORTFALLS[:2], np.fmax.reduce(each.fleets.to_numpy()[:, -3:-1]).tolist(), strict=True))
            row["supplied"] = each.supplied
        if each.displaced:
            moved = _row(each.displaced.stocks, stock)
            row |= {f"{key}_if_displaced": moved[key] for key in COLUMNS if key in moved}
        rows.append(row)
    return pd.DataFrame(rows, pd.Index([*options.index, *["proposal"] * len(proposals)], name="basis"))


def _row(table: pd.DataFrame, name: str) -> dict[str, Any]:
    return dict(zip(table.columns.tolist(), table.to_numpy()[table.index.get_loc(name)].tolist(), strict=True))


def whole_of(fleets: pd.DataFrame) -> dict[str, float]:
    """The fleets together, less their efforts, which may be in different units. NaN unless each fleet's is known."""
    sums = dict(zip(LIVELIHOOD, fleets.to_numpy()[:, : len(LIVELIHOOD)].sum(axis=0).tolist(), strict=True))
    return sums | ({"effort": np.nan} if len(fleets) > 1 else {})
