import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: its threads only slow small problems on a busy machine

import gc
import pickle
import threading
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from loky.backend.reduction import dumps
from scipy.integrate import solve_ivp

import optfish
from optfish.advice import question
from optfish.assessment import alternatives, assess, calibration
from optfish.assessment.posterior_fit import entropy_fit
from optfish.cli import waiting
from optfish.parallel import executor
from optfish.plans.settings import SwitchSettings

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
WORTH_REFITTING = question._WORTH_REFITTING

gc.set_threshold(50_000, 2, 10)  # as the command does: at Python's default, collecting takes a tenth of the time


def pytest_collection_finish():
    gc.freeze()


class SharedFit:
    """An entropy fit that is solved once for the same data, settings and learnt constants. Each caller gets a copy.

    A fit whose model was looked at may have been edited, so it is never shared. Nor is a failure.
    """

    solved = {}

    def __init__(self, *arguments):
        self.arguments = arguments

    @cached_property
    def own(self):
        return entropy_fit(*self.arguments)

    @property
    def model(self):
        return self.own.model

    def solve(self):
        try:
            key = pickle.dumps((self.arguments, calibration.LEARNT))
        except (pickle.PicklingError, AttributeError):  # a test's own function
            key = None
        if key is None or "own" in vars(self):
            return self.own.solve()
        if key not in self.solved:
            self.solved[key] = pickle.dumps(entropy_fit(*self.arguments).solve())
        return pickle.loads(self.solved[key])


@pytest.fixture(scope="session", autouse=True)
def shared_fits():
    """Over a third of the tests' fits repeat another. A test that must see one solved anew uses `fresh_fits`."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (assess, alternatives):
            patch.setattr(module, "entropy_fit", SharedFit)
        yield


@pytest.fixture
def fresh_fits(monkeypatch):
    for module in (assess, alternatives):
        monkeypatch.setattr(module, "entropy_fit", entropy_fit)


@pytest.fixture(scope="session")
def without_workers():
    """Within it, tasks and their results are pickled as usual, but run here: a worker takes seconds to start."""
    one_at_a_time = threading.Lock()

    def run(_, function, arguments, timeout):
        function, arguments = pickle.loads(dumps((function, arguments)))
        with one_at_a_time:
            return pickle.loads(dumps(function(*arguments)))

    @contextmanager
    def here():
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(executor._LocalProcesses, "run", run)
            yield

    return here


@pytest.fixture
def no_workers(without_workers):
    with without_workers():
        yield


@pytest.fixture(scope="session", autouse=True)
def no_sign_of_life():
    """What a command prints must not depend on the speed of the machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(waiting, "PATIENCE", 3600)
        yield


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


@pytest.fixture(scope="session")
def advised():
    """The default advice for a bundled case, made once."""
    return cache(optfish.advise)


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
