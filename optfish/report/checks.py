"""The refits that a report pays for."""

import pandas as pd

from optfish.assessment.alternatives import COMPARED, alternatives
from optfish.assessment.diagnose import Diagnosis, diagnose_assessment
from optfish.assessment.result import Assessment
from optfish.assessment.retrospective import retrospective
from optfish.assessment.settings import REGRESSION_GROWTH, DiagnosisSettings


def checks_of(assessment: Assessment) -> Diagnosis:
    """A posterior's ranges already span other growth forms and other priors, and no refit changes its verdict.

    So it is refitted only without its last years, and by the other methods. Any other fit gets the whole diagnosis.
    """
    if not assessment.settings.is_posterior:
        return diagnose_assessment(assessment)
    others = pd.concat([alternatives(assessment, only=method) for method in ("likelihood", *REGRESSION_GROWTH)])
    no_supports = pd.DataFrame(columns=COMPARED, dtype=float)
    peels = retrospective(assessment, DiagnosisSettings.peels)
    return Diagnosis(assessment, others[~others.index.duplicated()], no_supports, peels)
