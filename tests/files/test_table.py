import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from optfish.files import limits
from optfish.files.formats.text import read_text
from optfish.files.table import read_table
from optfish.model.errors import InputError

HEADER = "year,catch,effort\n"
BODY = "2001,487,615\n2002,654.5,1294\n2003,1050,1833\n2004,1171,3111\n"
CLEAN = HEADER + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
VALUES = [[487, 615], [654.5, 1294], [1050, 1833], [1171, 3111]]


def assert_clean(table):
    frame = table.by_year([table.require("catch"), table.require("effort")])
    assert frame.index.tolist() == [2001, 2002, 2003, 2004]
    assert frame.to_numpy().tolist() == VALUES


SAME_DATA = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "old mac": CLEAN.replace("\n", "\r"),
    "european": EUROPEAN,
    "thousands points": EUROPEAN.replace("1294", "1.294"),
    "thousands spaces": EUROPEAN.replace("1294", "1\u202f294"),
    "thousands commas": CLEAN.replace("1294", '"1,294"'),
    "quoted decimal comma": CLEAN.replace("654.5", '"654,5"'),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "blank rows": "\n" + CLEAN.replace("2003", ",,\n  \n2003") + ",,\n",
    "padding": CLEAN.replace(",", " , ").replace("\n", ",\n"),
    "any order": HEADER + "".join(reversed(BODY.splitlines(keepends=True))),
    "seasons": CLEAN.replace("2001", "2001/02").replace("2002", "2002-2003"),
    "unnamed years": CLEAN.replace("year", ""),
    "pandas index": ",year,catch,effort\n" + "".join(f"{i},{line}\n" for i, line in enumerate(BODY.split())),
}


@pytest.mark.parametrize("form", SAME_DATA)
def test_other_ways_of_saving_give_the_same_data_without_comment(save, form):
    table = read_table(save(SAME_DATA[form]))
    assert_clean(table)
    assert table.notes == ()


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Kapenta, Lake Kariba\n" + CLEAN, "row 1 above the header"),
        ("Source,FAO\nExported,2024\nRows,4\n\n" + CLEAN, "rows 1, 2, 3 above the header"),
        ("Kapenta, Lake Kariba, Zambia\n\n" + EUROPEAN, "row 1 above the header"),
        ("Kapenta, Lake Kariba, Zambia, Zimbabwe\n" + CLEAN, "row 1 above the header"),
        ("When,Fishery,\n" + CLEAN, "row 1 above the header"),
        (CLEAN + "Total,3362.5,6853\n", "row 6 as totals"),
        (CLEAN + "Total 2001-04,3362.5,6853\nMean,840,1713\n", "rows 6, 7 as totals"),
        (CLEAN + ",3362.5,6853\n", "row 6 as totals"),
        (CLEAN.replace("2003", "Subtotal,1141.5,1909\n2003"), "row 4 as totals"),
        (CLEAN + "\nSource: FAO, 2010\n2004 is provisional\n", "rows 7, 8 below the table"),
        (CLEAN.replace("2003", HEADER + "2003"), "row 4 as a repeat"),
        (HEADER + ",t,nights\n" + BODY, "rows 1 to 2 as one header"),
        (HEADER + "(yr),(t),(nights)\n" + BODY, "rows 1 to 2 as one header"),
        (CLEAN.replace("year", "Année").encode("cp1252"), "cp1252"),
    ],
)
def test_what_is_left_out_or_assumed_is_noted(save, content, note):
    table = read_table(save(content))
    assert_clean(table)
    assert note in " ".join(table.notes)


@pytest.mark.parametrize("year", ["2OO5", "circa 2005", "", "2005/07", "*2005", "2005.5", "205", "2050"])
@pytest.mark.parametrize("last", [True, False])
def test_a_mistyped_year_is_an_error_and_not_a_title_or_footnote(save, year, last):
    row = f"{year},900,2000\n"
    with pytest.raises(InputError, match=f"row {6 if last else 2}, column 'year'"):
        read_table(save(CLEAN + row if last else HEADER + row + BODY)).by_year(["catch"])


@pytest.mark.parametrize(
    "content", ["a;b\n1;1,294\n2;1,833\n", "a\tb\n1\t1.294\n2\t615\n", 'a,b\n1,"1,294"\n2,"1,833"\n']
)
def test_an_ambiguous_number_is_refused_until_decimal_settles_it(save, content):
    path = save(content)
    with pytest.raises(InputError, match=r"row 2, column 'b'.*could be 1294 or 1\.294.*`decimal`"):
        read_table(path).numbers("b")
    assert {read_table(path, decimal=mark).numbers("b")[0] for mark in ".,"} == {1294, 1.294}


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("a,b\n1,1.294\n2,1.833\n", 1.294),
        ("a;b\n0,5;1,294\n2;1,833\n", 1.294),
        ("a;b\n0.5;1,294\n2;1,833\n", 1294),
        ("a;b\n1;1.294\n2;1.000.000\n", 1294),
        ("a;b\n1;0.125\n2;1.833\n", 0.125),
        ('a,b\n1,"1,294"\n2,615\n', 1294),
        ('a,b\n1,"1,23,456"\n2,615\n', 123456),
    ],
)
def test_the_rest_of_the_file_settles_a_number(save, content, value):
    assert read_table(save(content)).numbers("b")[0] == value


def test_one_slip_does_not_turn_thousands_into_decimals(save):
    with pytest.raises(InputError, match="row 2, column 'b'"):
        read_table(save('a,b\n0.5,"1,294"\n0.7,"12,84"\n')).numbers("b")


def test_unquoted_thousands_do_not_shift_the_columns(save):
    with pytest.raises(InputError, match="row 4 has 4 fields but the header has 3"):
        read_table(save(CLEAN.replace("1050", "1,050"))).numbers("effort")


def test_every_bad_cell_is_named(save):
    cells = ["12 t", "inf", "1e999", "#DIV/0!", "1_000", "12²", "1 23"]
    with pytest.raises(InputError) as caught:
        read_table(save("id,x\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate([*cells, 5])))).numbers("x")
    assert [problem.split(": ")[0] for problem in caught.value.problems] == [
        f"data.csv, row {row}, column 'x'" for row in range(2, 9)
    ]


def test_missing_values_and_zero(save):
    table = read_table(save("id,x\n1,NA\n2,-\n3,\n4,n/a\n5,0\n6,−2\n"))
    assert_array_equal(table.numbers("x"), [np.nan] * 4 + [0, -2])


def test_a_survey_keeps_its_text_and_its_sparse_first_and_last_rows(save):
    table = read_table(
        save("Survey\nincome,gear,age\nlow,none,refused\nlow,net;line,34\nhigh,NA,51\nlow,net,28\naverage,trap,\n")
    )
    assert table.text("income") == ["low", "low", "high", "low", "average"]
    assert table.text("gear") == ["none", "net;line", None, "net", "trap"]


def test_a_row_of_units_is_not_a_respondent(save):
    assert read_table(save("id,village,age\n-,-,-\n1,Msaka,34\n2,Chembe,51\n")).numbers("age").tolist() == [34, 51]


def test_a_table_of_text_alone(save):
    assert read_table(save("Answers\nseason;patient\nwet;yes\ndry;no\n")).text("patient") == ["yes", "no"]


def test_a_plus_group_is_data_and_a_total_is_not(save):
    assert read_table(save("length,n\n9,5\n15,7\n21+,2\nTotal,14\n")).text("length") == ["9", "15", "21+"]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("LANDINGS (mt)", "landings", "mt"),
        ("Obs. effort [net-hauls]", "obs effort", "net-hauls"),
        ("catch_thousands", "catch", "thousands"),
        ("Catch in tonnes", "catch", "tonnes"),
        ("value_per_kg", "value per kg", "per kg"),
        ("MidLength", "mid_length", ""),
    ],
)
def test_headers_match_whatever_their_case_punctuation_and_unit(save, header, name, unit):
    table = read_table(save(f"id,{header}\n1,2\n"))
    assert (table.find(name), table.unit(header), table.find("price")) == (header, unit, None)


def test_a_repeated_header_is_not_chosen_silently(save):
    table = read_table(save("year,catch,catch\n2001,1,2\n"))
    with pytest.raises(InputError, match="'catch #1', 'catch #2'"):
        table.find("catch")
    assert table.numbers("catch #2").tolist() == [2]


def test_encoding_names_the_code_page(save):
    path = save("stock,catch\nТреска,1\nСельдь,2\n".encode("cp1251"))
    assert read_table(path, encoding="cp1251").text("stock") == ["Треска", "Сельдь"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (HEADER, {}, "no rows of data"),
        (BODY, {}, "no header"),
        (CLEAN.replace("1050", '"1050'), {}, "row 4 opens a quotation mark"),
        (bytes(range(256)), {}, "not a text file"),
        (b"\xd0\xcf\x11\xe0 old", {}, "damaged"),
        (b"PK\x03\x04 broken", {}, "damaged"),
        (CLEAN, {"sheet": "Data"}, "`sheet` does not apply"),
        (CLEAN, {"decimal": ";"}, "`decimal` must be"),
        (CLEAN, {"encoding": "klingon"}, "`encoding` 'klingon' is unknown"),
        (CLEAN.encode("utf-16"), {"encoding": "cp1252"}, "marked as UTF-16"),
        pytest.param("a,b\n" * (limits.MAX_ROWS + 2), {}, "limit of 1,000,000 rows", id="rows"),
        pytest.param("a," * (limits.MAX_COLUMNS + 1), {}, "limit of 1,000 columns", id="columns"),
    ],
)
def test_refusals_name_their_cause(save, content, options, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content), **options)


def test_years_beyond_the_limit_are_refused(save):
    with pytest.raises(InputError, match="limit of 500 years"):
        read_table(save("year,x\n" + "".join(f"{year},1\n" for year in range(1500, 2001)))).by_year(["x"])


@pytest.mark.parametrize("read", [read_table, read_text])
def test_missing_huge_and_folder_paths(tmp_path, read):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    for name, message in {"absent.csv": "does not exist", "": "is a folder", "huge.csv": "limit of"}.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_read_text(save, encoding):
    assert read_text(save('name = "Côte"\r\n'.encode(encoding))) == 'name = "Côte"\n'


def test_read_text_refuses_another_script_in_a_code_page(save):
    with pytest.raises(InputError, match="unknown code page"):
        read_text(save('name = "Треска"'.encode("cp1251")))


FRAME = pd.DataFrame(VALUES, columns=["catch", "effort"], index=range(2001, 2005))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.rename_axis("Year"),
        FRAME.rename_axis("year").reset_index().convert_dtypes(),
        FRAME.rename_axis("year").reset_index().set_index("year", drop=False).astype(str),
        FRAME.set_axis(pd.date_range("2001", periods=4, freq="YS")),
        FRAME.set_axis(pd.period_range("2001", periods=4, freq="Y")),
    ],
)
def test_dataframes_are_read_and_left_unchanged(frame):
    before = frame.copy(deep=True)
    assert_clean(read_table(frame))
    pd.testing.assert_frame_equal(frame, before)


def test_a_column_of_truth_values_is_ones_and_zeros():
    assert read_table(pd.DataFrame({"literate": [True, False]})).numbers("literate").tolist() == [1, 0]


def test_a_csv_file_does_not_load_openpyxl(save):
    code = "import sys; from optfish.files.table import *; read_table(sys.argv[1]); print('openpyxl' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, save(CLEAN)], text=True).strip() == "False"
