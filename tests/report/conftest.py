from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def page_of(advised, tmp_path_factory):
    """The report on a bundled case, written once."""

    @cache
    def page(case):
        advised(case).report(path := tmp_path_factory.mktemp("page") / "advice.html")
        return path.read_text("utf-8")

    return page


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
