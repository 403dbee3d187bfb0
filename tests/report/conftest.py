from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import optfish


@pytest.fixture(scope="session")
def advised():
    """The advice for a bundled case, made once."""
    return cache(optfish.advise)


@pytest.fixture
def kapenta_table():
    return pd.read_csv(files("optfish.data") / "kapenta.csv")


@pytest.fixture
def gappy_table(kapenta_table):
    """Kapenta with a missing catch, and two synthetic surveys that skip years."""
    table, random = kapenta_table.copy(), np.random.default_rng(0)
    rate = table["catch (t)"] / table["effort (nights)"]
    for name, step in (("survey <b> $x^$", 2), ("_acoustic survey", 3)):
        table[name] = (rate * random.lognormal(0, 0.1, len(table)))[::step]
    table["catch (t)"] = table["catch (t)"].mask(table.year == 1985)
    return table
