"""The options of the time-preference logit."""

from collections.abc import Iterator, Sequence

from optfish.model import values as v
from optfish.model.settings import Settings, option

_RATE = v.real(0, 1, below=True, hint=" (0.05 is 5 %)")


class SurveySettings(Settings, topic="Time preference"):
    outcome: str | None = option("the header of the time-preference answer (default patient)")
    patient_value: str | None = option("the answer that means patient")
    predictors: Sequence[str] | None = option(
        "the headers of the predictors (default: all others)", v.listed(v.TEXT, empty=True)
    )
    categorical: Sequence[str] = option("numeric predictors to treat as categories", v.listed(v.TEXT), ())
    patient_rate: float | None = option("the discount rate of patient users", _RATE)
    impatient_rate: float | None = option("the discount rate of impatient users", _RATE)
    group_column: str | None = option(
        "the header that groups the `fishers` (default: village, group or fleet), or else the respondents"
    )

    def conflicts(self) -> Iterator[str]:
        if (self.patient_rate is None) != (self.impatient_rate is None):
            yield "`patient_rate` and `impatient_rate` go together: give both or neither."
        elif (self.patient_rate or 0) > (self.impatient_rate or 0):
            yield (
                f"`patient_rate` ({self.patient_rate}) is above `impatient_rate` ({self.impatient_rate}), but the "
                "patient are those who discount the future less."
            )
