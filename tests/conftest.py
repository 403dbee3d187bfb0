from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import optfish
from optfish.advice import question
from optfish.plans.settings import SwitchSettings

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
WORTH_REFITTING = question._WORTH_REFITTING


@pytest.fixture(scope="session", autouse=True)
def no_search_for_switches():
    """It solves each comparison many times over, so only the tests that ask for `switches` wait for it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SwitchSettings, "switches", False)
        yield


@pytest.fixture(scope="session", autouse=True)
def no_open_question():
    """It takes four more fits whenever advice is shown, so only the tests that use `open_question` wait for it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(question, "_WORTH_REFITTING", np.inf)
        yield


@pytest.fixture
def open_question(monkeypatch):
    monkeypatch.setattr(question, "_WORTH_REFITTING", WORTH_REFITTING)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the outside test data (../shared/data) is absent; its licences keep it out of this repository")
    return SHARED_DATA


@pytest.fixture(scope="session")
def kapenta():
    return optfish.assess("kapenta")


@pytest.fixture
def kapenta_frame():
    return pd.read_csv(
        Path(__file__).resolve().parents[1] / "data" / "kapenta.csv", names=["year", "catch", "effort"], header=0
    )


@pytest.fixture(scope="session")
def nile_perch():
    return optfish.compare("nile-perch")


@pytest.fixture(scope="session")
def exact_stock():
    """Makes a noise-free logistic stock (r 0.5, K 10,000, q 1e-4, starting at K) by SciPy's ODE integrator."""

    def make(beta=1.0, creep=0.0):
        mortality = np.r_[np.linspace(0.02, 0.5, 16), np.linspace(0.45, 0.1, 14)]
        biomass, rows = 10_000.0, []
        for year, f in enumerate(mortality, 1990):

            def rates(_, state, f=f):
                harvest = f * 10_000 * (state[0] / 10_000) ** beta
                return [0.5 * state[0] * (1 - state[0] / 10_000) - harvest, harvest, state[0]]

            path = solve_ivp(rates, (0, 1), [biomass, 0, 0], t_eval=[0.75, 1], rtol=1e-10, atol=1e-8).y
            effort = f / 1e-4 * (1 + creep) ** (2019 - year)
            rows.append((year, path[1, -1], effort, biomass, path[0, 0], path[2, -1]))
            biomass = path[0, -1]
        return pd.DataFrame(rows, columns=["year", "catch", "effort", "january", "october", "mean"])

    return make
