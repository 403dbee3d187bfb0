"""The one unknown that moves the quota most, and the quota under each answer to it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from optfish.assessment.result import Assessment
from optfish.assessment.unknowns import ANSWERS
from optfish.model.errors import InputError
from optfish.model.formatting import rounded
from optfish.model.stored import stored
from optfish.solvers import NoSolutionError

MATTERS = 0.2  # the share of the quota by which the answers must differ
_WORTH_REFITTING = 0.08  # well under that, since the forecast of leverage is rough
_SAME = 1.02


@stored
@dataclass(frozen=True)
class Question:
    """`quotas` has one for each value of `option`. It is empty where no unknown matters. `stock` is one of several."""

    option: str = ""
    assumed: str = ""
    quotas: Mapping[str, float] = field(default_factory=dict)
    stock: str = ""

    def in_words(self, unit: str, with_option: bool = True) -> str:
        if not self.quotas:
            return ""
        answers = ", ".join(f"{rounded(q, unit)} if {name.replace('-', ' ')}" for name, q in self.quotas.items())
        hint = f" If you know, give `{f'stocks.{self.stock}.' * bool(self.stock)}{self.option}`." * with_option
        return f"{f'{self.stock}: ' * bool(self.stock)}{self.assumed} The quota would be {answers}.{hint}"


def open_question(assessment: Assessment, quota: float, quota_with: Callable[[str, str], float]) -> Question:
    """`quota_with` gives the whole advice again, with one option set."""
    leverage = assessment.fit.statistics.get("leverage", {})
    for option in sorted(leverage, key=leverage.__getitem__, reverse=True):
        if leverage[option] < max(_WORTH_REFITTING, max(leverage.values()) / 2):
            break
        quotas = {}
        for answer in ANSWERS[option]:
            with suppress(NoSolutionError, InputError):  # the user's other options rule that answer out
                quotas[answer] = quota_with(option, answer)
        if np.ptp([quota, *quotas.values()]) > MATTERS * quota:
            return Question(option, _assumed(assessment, option) + _beyond_every_answer(quota, quotas), quotas)
    return Question()


def _beyond_every_answer(quota: float, quotas: Mapping[str, float]) -> str:
    """With no answer the fit is freer than with any: it may start the stock above its usual unfished size."""
    if quota > _SAME * max(quotas.values()):
        return " Every answer gives a lower quota than the one advised."
    return ""


def _assumed(assessment: Assessment, option: str) -> str:
    if option == "resilience":
        return (
            "The quota depends on the species' resilience, or how fast it grows, which was not given. From other "
            f"stocks and these data, the fit finds that {100 * assessment.f_msy:.0f} % of it can be caught each year."
        )
    share = assessment.fit.tables["supports"].centre["initial_depletion"]
    fitted = assessment.fit.estimates.start_biomass[0, 0] / assessment.k
    guess, found = (10 * round(10 * each) for each in (share, fitted))
    moved = "the data agree" if guess == found else f"the data moved that to about {found} %"
    return (
        f"The quota depends on the state of the stock in {assessment.data.years[0]}, which was not given. "
        f"From the early records, the fit assumed about {guess} % of its usual unfished size, and {moved}."
    )
