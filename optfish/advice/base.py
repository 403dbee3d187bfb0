"""What advice can do, whether or not its fleets and stocks have names."""

import os
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from optfish.advice.levers import Levers
from optfish.advice.proposal_settings import ProposalSettings
from optfish.advice.proposals import Proposal, try_proposals
from optfish.advice.question import Question, open_question
from optfish.advice.today import by_fleet, first_year_of, today
from optfish.model.series import Floats, Units
from optfish.output.result import Result

if TYPE_CHECKING:
    from optfish.advice.result import Advice


@dataclass(frozen=True, eq=False, repr=False)
class AnyAdvice(Result):
    """`proposals` are other people's, in the order given."""

    proposals: tuple[Proposal, ...] = field(default=(), kw_only=True)
    saved_question: Question | None = field(default=None, kw_only=True)

    if TYPE_CHECKING:

        @property
        def comparison(self) -> Any: ...
        @property
        def plan(self) -> str: ...
        @property
        def year(self) -> int: ...

    @property
    @abstractmethod
    def of_stocks(self) -> Mapping[str, "Advice"]:
        """The advice as each stock meets it."""

    @property
    @abstractmethod
    def units(self) -> Units: ...

    @abstractmethod
    def _showing(self, proposals: tuple[Proposal, ...]) -> Self:
        """With these, and their rows among the catch options."""

    @property
    def is_uncertain(self) -> bool:
        return any(own.comparison and own.comparison.fishery.ensemble is not None for own in self.of_stocks.values())

    @property
    def only_monitors(self) -> bool:
        """Whether all its catch is there to bring news. There is then no cut to make in other ways."""
        return all(own.renewal.monitoring for own in self.of_stocks.values())

    @property
    def counts_effort(self) -> bool:
        """Catch over an index is no unit that anyone can license."""
        return True

    @property
    def effort_unit(self) -> str:
        """Empty where the fleets have different ones."""
        units = {fleet.effort_unit for fleet in self.comparison.context.system.fleets.values()}
        return str(units.pop()) if len(units) == 1 else ""

    @property
    def vessel_name(self) -> str:
        return "licences"

    @property
    def per_vessel(self) -> Floats:
        return np.asarray(self.comparison.context.system.by_fleet("effort_per_vessel"))

    @cached_property
    def today(self) -> pd.DataFrame:
        """By fleet, from the records: catch, effort, licences, jobs, revenue and profit. NaN is unknown."""
        return today(self.comparison.context, self.per_vessel)

    @cached_property
    def first_year(self) -> pd.DataFrame:
        """The same under the advice."""
        context, path = self.comparison.context, self.comparison.plans[self.plan].path
        return by_fleet(context, first_year_of(context, self.per_vessel, path))

    @property
    def closed_months(self) -> dict[str, float]:
        """By fleet: the average months whose closing would make the advised cut in its effort."""
        now, fleets = self.today.effort, self.comparison.context.fleets.values()
        cuts = (1 - self.first_year.effort / now.where(now > 0)) / [
            each.settings.compliance or np.nan for each in fleets
        ]
        return dict((12 * cuts).clip(0, 12).fillna(0.0).items())

    def with_proposals(self, proposals: Mapping[str, Mapping[str, Any]] | None) -> Self:
        """The same advice beside these proposals, in place of any that it had. Nothing is fitted or planned again."""
        asked = ProposalSettings(proposals=proposals).proposals or {}
        origin: Any = self.origin
        if origin:
            options = {name: value for name, value in origin.study.options.items() if name != "proposals"}
            origin = replace(
                origin, study=origin.study.changed(options=options | ({"proposals": asked} if asked else {}))
            )
        answered = vars(self).get("question", self.saved_question)
        return replace(self._showing(self._tried(asked)), origin=origin, saved_question=answered)

    def _tried(self, asked: Mapping[str, Any]) -> tuple[Proposal, ...]:
        return try_proposals(self.comparison, Levers(self.comparison.context, self.today, self.per_vessel), asked)

    @cached_property
    def question(self) -> Question:
        """It takes a refit for each answer, so it waits until it is shown. It is about one stock only."""
        fits = {name: own.assessment for name, own in self.of_stocks.items() if own.assessment}
        origin: Any = self.origin
        if self.saved_question or not (fits and origin):
            return self.saved_question or Question()
        stock = max(fits, key=lambda name: max(fits[name].fit.statistics.get("leverage", {}).values(), default=0))
        found = open_question(
            fits[stock], self.of_stocks[stock].quota, lambda *answer: origin.quota_with(*answer, stock)
        )
        return replace(found, stock=stock) if found.quotas and len(self.of_stocks) > 1 else found

    def save(self, path: str | os.PathLike[str]) -> None:
        """Keep the whole advice in one file, for `optfish.load` or as next year's `previous`."""
        Result.save(replace(self, saved_question=self.question), path)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the advice as one self-contained HTML page, or as a brief if `path` ends in .docx."""
        assert self.origin is not None
        self.origin.write_report(self, path)

    def _shared_record(self) -> dict[str, Any]:
        return {
            "question": vars(self.question) if self.question.quotas else None,
            "today": self.today.to_dict("index"),
            "proposals": {each.name: each.record for each in self.proposals},
        }
