"""The workbooks in `workbooks` are synthetic, and were written by XlsxWriter and LibreOffice themselves."""

import errno
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from optfish.files.export import export_tables
from optfish.files.series.reader import read_series
from optfish.files.table import read_table
from optfish.model.errors import InputError

CALCULATED = ["libreoffice.xlsx", "libreoffice.xls", "libreoffice.ods"]
every_workbook = pytest.mark.parametrize("name", ["xlsxwriter.xlsx", *CALCULATED])


def sheet(name, title):
    return read_series(read_table(Path(__file__).with_name("workbooks") / name, sheet=title))


@every_workbook
def test_percentages_and_a_line_break_in_a_header(name):
    cpue, survey = sheet(name, "percent").indices
    assert cpue.name == "CPUE (kg/h)"
    assert_allclose([cpue.cv, survey.cv], [[0.22] * 6, [0.31] * 6])


@pytest.mark.parametrize("header", ["CV", "CV (%)"])
def test_percentages_in_text(read, stock, header):
    assert_allclose(read(stock[["year", "catch", "cpue"]].assign(**{header: "2%"})).indices[0].cv, 0.02)


@pytest.mark.parametrize("title", ["formula", "zero", "error", "empty"])
def test_the_zero_that_xlsxwriter_saves_is_no_result(title):
    with pytest.raises(InputError, match="row 7.*no saved value"):
        sheet("xlsxwriter.xlsx", title)


@pytest.mark.parametrize("name", CALCULATED)
def test_calculated_formulas(name):
    assert [sheet(name, title).catch[-1] for title in ("formula", "zero", "empty")] == [200, 0, 500]
    with pytest.raises(InputError, match="row 7.*'#DIV/0!' is not a number"):
        sheet(name, "error")


@every_workbook
def test_a_merged_label_serves_its_rows_and_a_merged_figure_counts_once(name):
    series = sheet(name, "merged")
    assert series.years.tolist() == list(range(2001, 2007))
    assert series.catch.tolist() == [2033 + 2 * count for count in range(6)]


def test_a_full_disk_is_named_for_a_workbook_too(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(openpyxl.Workbook, "save", full)
    with pytest.raises(InputError, match="Cannot write .*No space left"):
        export_tables({"a": pd.DataFrame({"x": [1]})}, tmp_path / "out.xlsx")
