import csv
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest

from optfish.files.export import export_tables, spreadsheet_text
from optfish.files.formats.text import read_text
from optfish.files.table import read_table
from optfish.files.writing import check_output, write_atomically
from optfish.model.errors import InputError

DATA = "year,catch\n2001,5\n"
TABLE = pd.DataFrame(
    {"=head": ["=1+1", "#N/A"], "profit": [-2.5, np.nan]}, index=pd.Index(["@Côte", "-2+3"], name="stock")
)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


@posix_only
def test_permissions_are_those_of_an_ordinary_or_the_replaced_file(tmp_path, save):
    ordinary = save("", "ordinary.txt")
    write_atomically(tmp_path / "new.txt", "é")
    assert (tmp_path / "new.txt").stat().st_mode == ordinary.stat().st_mode
    ordinary.chmod(0o600)
    write_atomically(ordinary, b"x")
    assert (ordinary.stat().st_mode & 0o777, ordinary.read_bytes()) == (0o600, b"x")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, save, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = save("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize(("name", "message"), [("", "is a folder"), ("absent/out.csv", "does not exist")])
def test_places_that_cannot_take_a_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_atomically(tmp_path / name, "x")


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_an_input_is_the_input(tmp_path, save, link):
    source = save(DATA)
    link(source, tmp_path / "link.csv")
    check_output(tmp_path / "link.csv")
    with pytest.raises(InputError, match="is an input"):
        check_output(tmp_path / "link.csv", [source])


@pytest.mark.parametrize("read", [read_table, read_text])
def test_a_file_that_was_read_is_never_overwritten(save, read):
    source = save(DATA)
    read(source)
    with pytest.raises(InputError, match="is an input"):
        export_tables({"table": TABLE}, source)
    assert source.read_text() == DATA


def test_an_output_can_be_replaced_until_it_is_read_as_input(tmp_path):
    path = tmp_path / "out.csv"
    write_atomically(path, "year,catch\n2000,1\n")
    write_atomically(path, "year,catch\n2000,2\n")
    read_table(path)
    with pytest.raises(InputError, match="input file"):
        write_atomically(path, "lost")
    assert path.read_text().endswith("2\n")


def test_csv_holds_the_first_table_with_text_kept_as_text(tmp_path):
    export_tables({"first": TABLE, "second": TABLE.T}, tmp_path / "out.csv")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["stock", "'=head", "profit"], ["'@Côte", "'=1+1", "-2.5"], ["'-2+3", "#N/A", ""]]


def test_xlsx_holds_every_table_with_text_kept_as_text(tmp_path):
    long_name = "B/Bmsy: " + "x" * 40
    plain = pd.DataFrame({"n": [1], "text": ["bell\x07"]})
    export_tables({"first": TABLE, long_name: plain, long_name + "2": plain}, tmp_path / "out.XLSX")
    with open(tmp_path / "out.XLSX", "rb") as file:
        first, second, third = openpyxl.load_workbook(file)
    assert list(first.values) == [("stock", "=head", "profit"), ("@Côte", "=1+1", -2.5), ("-2+3", "#N/A", None)]
    assert {cell.data_type for row in first for cell in row} == {"s", "n"}
    assert list(second.values) == [("n", "text"), (1, "bell")]
    assert (len(second.title), len(third.title)) == (31, 31)


def test_other_formats_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv or \.xlsx"):
        export_tables({"table": TABLE}, tmp_path / "out.xls")


def test_spreadsheet_text():
    values = [" =1", "+x", "\tx", "-1.5e-3", "-", -2, None, "cod"]
    assert list(map(spreadsheet_text, values)) == ["' =1", "'+x", "'\tx", *values[3:]]
