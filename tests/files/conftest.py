import numpy as np
import openpyxl
import pandas as pd
import pytest

from optfish.files.series.reader import read_series
from optfish.files.table import read_table


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def save_workbook(tmp_path):
    def save_workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "data.xlsx")
        return tmp_path / "data.xlsx"

    return save_workbook


@pytest.fixture
def stock():
    """A synthetic stock's yearly catch, effort and two unrelated indices."""
    random = np.random.default_rng(3)
    effort = np.round(np.linspace(440, 2400, 12) * random.uniform(0.9, 1.1, 12))
    biomass = np.linspace(1.2, 0.4, 12)
    columns = {"catch": np.round(biomass * effort * random.uniform(0.9, 1.1, 12)), "effort": effort}
    columns |= {"cpue": np.round(3 * biomass * random.lognormal(0, 0.2, 12), 2)}
    columns |= {"survey": np.round(100 * biomass * random.lognormal(0, 0.2, 12), 1)}
    return pd.DataFrame({"year": range(2000, 2012), **columns})


@pytest.fixture
def read(save):
    """The series in a DataFrame, a text or a list of paths, by way of a file."""

    def read(source, **options):
        source = source.to_csv(index=False) if isinstance(source, pd.DataFrame) else source
        return read_series(read_table(save(source) if isinstance(source, str) else source), **options)

    return read
