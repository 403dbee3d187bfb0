"""Draw data/synthetic-survey.csv: invented respondents who answer by Singini's (2013) published logit.

The coefficients are the intercept and the five significant terms of the thesis's Table 4.3 (its equation 4.1). The
shares of the categories are about those that its Table 4.1 implies. The spreads of years and hours are our own, and
all five predictors are drawn independently.

Also draw data/synthetic-fishers.csv: invented fishers with the same predictors and no answer. Their villages, fleets
and hours are all our own.

    python benchmarks/make_synthetic_survey.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

RESPONDENTS, FISHERS = 215, 300
SEED = 2013


def draw_survey(respondents: int = RESPONDENTS, seed: int = SEED) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    east, single, literate = (random.random(respondents) < share for share in (0.31, 0.19, 0.22))
    years = np.ceil(random.gamma(2.0, 4.5, respondents)).clip(1, 45).astype(int)
    hours = np.round(random.gamma(5.0, 1.6, respondents)).clip(1, 18).astype(int)
    log_odds = 0.038 + 1.924 * east - 1.409 * single + 1.055 * literate + 0.054 * years - 0.159 * hours
    patient = random.random(respondents) < 1 / (1 + np.exp(-log_odds))
    return pd.DataFrame(
        {
            "id": [f"synthetic-{row + 1:03}" for row in range(respondents)],
            "stratum": np.where(east, "east", "west"),
            "marital_status": np.where(single, "single", "married"),
            "literate": np.where(literate, "yes", "no"),
            "years_fishing": years,
            "daily_hours": hours,
            "patient": np.where(patient, "yes", "no"),
        }
    )


def draw_fishers(seed: int = SEED + 1) -> pd.DataFrame:
    """Nkacha crews live mostly on the west shore, and work longer days."""
    fishers = draw_survey(FISHERS, seed).drop(columns=["id", "patient"])
    random = np.random.default_rng(seed + 1)
    nkacha = random.random(FISHERS) < np.where(fishers.stratum == "west", 0.8, 0.3)
    fishers["daily_hours"] = (fishers.daily_hours + np.where(nkacha, 1, -2)).clip(2, 16)
    fishers.insert(0, "fleet", np.where(nkacha, "nkacha", "gillnet"))
    fishers.insert(0, "village", "synthetic " + fishers.stratum + random.choice([" 1", " 2"], FISHERS))
    return fishers.sort_values(["village", "fleet"], kind="stable")


if __name__ == "__main__":
    for name, table in (("survey", draw_survey()), ("fishers", draw_fishers())):
        table.to_csv(Path(__file__).parents[1] / "data" / f"synthetic-{name}.csv", index=False, lineterminator="\n")
