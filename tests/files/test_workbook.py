import zipfile
from pathlib import Path

import pandas as pd
import pytest

from optfish.files.formats import workbook
from optfish.files.series.reader import read_series
from optfish.files.table import read_table
from optfish.model.errors import InputError

ROWS = [["Year", "Catch (t)"], [2001, 1.294], [2002, "654.5"], [2003, 1050]]
SHEET_XML = "xl/worksheets/sheet1.xml"
ODS_REPEATS = (
    b'<table:table-row><table:table-cell/><table:table-cell table:number-columns-repeated="2" '
    b'office:value-type="float" office:value="2004"/></table:table-row><table:table-row '
    b'table:number-rows-repeated="1048000"><table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
)


def catches(path, **options):
    return read_table(path, **options).by_year(["Catch (t)"])["Catch (t)"].dropna().to_dict()


def edit_sheet(path, old, new, member=SHEET_XML):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    members[member] = members[member].replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_the_one_sheet_with_data_is_read_wherever_its_table_lies(save_workbook):
    moved = [["Kapenta"], [], *([None, *row] for row in ROWS), [None, "Total", "=SUM(C4:C6)"]]
    path = save_workbook(About=[["Compiled by the department"]], Data=moved, Empty=[])
    assert catches(path) == {2001: 1.294, 2002: 654.5, 2003: 1050}
    table = read_table(path)
    assert table.where(0, "Year") == "row 4, column 'Year'"
    assert "left out 'About'" in table.notes[0]


def test_several_sheets_with_data_need_a_choice(save_workbook):
    path = save_workbook(Zambia=ROWS, Zimbabwe=[*ROWS, [2004, 7]])
    with pytest.raises(InputError, match="'Zambia', 'Zimbabwe'.*`sheet`"):
        read_table(path)
    with pytest.raises(InputError, match="no sheet 'Malawi'"):
        read_table(path, sheet="Malawi")
    assert catches(path, sheet="zimbabwe")[2004] == 7


def test_a_formula_needs_its_saved_value(save_workbook):
    path = save_workbook(Data=[*ROWS, [2004, "=B4*2"]])
    with pytest.raises(InputError, match=r"row 5, column 'Catch \(t\)'.*no saved value"):
        read_table(path)
    edit_sheet(path, b"</f>", b"</f><v>2100</v>")
    assert catches(path)[2004] == 2100


def test_a_formula_that_gave_empty_text_is_missing(save_workbook):
    path = save_workbook(Data=[*ROWS, [2004, '=""']])
    edit_sheet(path, b'<c r="B5"', b'<c r="B5" t="str"')
    assert list(catches(path)) == [2001, 2002, 2003]


def test_a_wrongly_declared_size_cuts_nothing_off(save_workbook):
    path = save_workbook(Data=ROWS)
    edit_sheet(path, b'ref="A1:B4"', b'ref="A1:B2"')
    assert len(catches(path)) == 3


def test_limits_and_options(save_workbook, monkeypatch):
    path = save_workbook(Data=ROWS)
    with pytest.raises(InputError, match="`encoding` does not apply"):
        read_table(path, encoding="utf-8")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_table(path)


def test_an_old_excel_workbook_with_dates_and_a_hidden_sheet():
    series = read_series(read_table(Path(__file__).with_name("synthetic.xls")), min_years=2)
    assert series.catch.tolist() == pytest.approx([3.294, 654.5]) and series.rows[2002] == "row 6 and 1 more"


def test_an_opendocument_workbook(tmp_path):
    path = tmp_path / "data.ods"
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(path, engine="odf", index=False, startrow=1, startcol=1)
    assert catches(path) == {2001: 1.294, 2002: 654.5, 2003: 1050}
    edit_sheet(path, b"</table:table>", ODS_REPEATS + b"</table:table>", "content.xml")
    assert catches(path)[2004] == 2004
    edit_sheet(path, b"</table:table>", b"", "content.xml")
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def test_a_formula_of_type_text_with_no_value_is_not_missing(save_workbook):
    path = save_workbook(Data=[*ROWS, [2004, "=B4*2"]])
    edit_sheet(path, b'<c r="B5"', b'<c r="B5" t="str"')
    edit_sheet(path, b"</f><v></v>" if b"<v></v>" in zipfile.ZipFile(path).read(SHEET_XML) else b"</f><v />", b"</f>")
    with pytest.raises(InputError, match="no saved value"):
        read_table(path)


def test_opendocument_text_that_is_only_an_attribute(tmp_path):
    path = tmp_path / "data.ods"
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(path, engine="odf", index=False)
    edit_sheet(path, b"<text:p>654.5</text:p>", b"", "content.xml")
    assert catches(path)[2002] == 654.5
