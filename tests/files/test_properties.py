import csv
import io
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from optfish.files.series.reader import read_series
from optfish.files.table import read_table
from optfish.model.errors import InputError

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
CLEAN = b"year,catch,effort\n" + b"".join(b"%d,%d.5,%d\n" % (2000 + i, 100 + i, 900 + 50 * i) for i in range(7))


@seeded
@given(
    counts=st.lists(st.integers(1, 10**8), min_size=5, max_size=9),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], [["Pêche, 2020"], []], [["Source", "FAO"], ["Rows", "9"]]]),
    footer=st.sampled_from([[], [["Total", "12"]], [[], ["Source: ministry; provisional"]]]),
    shuffle=st.randoms(use_true_random=False),
)
def test_a_file_reads_right_or_is_refused_as_ambiguous(
    save, counts, decimals, marks, separator, encoding, title, footer, shuffle
):
    catches = [count / 10**decimals for count in counts]
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    rows = [[2000 + i, f"{catch:,.{decimals}f}".translate(spelling)] for i, catch in enumerate(catches)]
    shuffle.shuffle(rows)
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([*title, ["Year", "Catch (t)"], *rows, *footer])
    path = save(text.getvalue().encode(encoding))
    assert read_series(read_table(path, decimal=marks[0])).catch.tolist() == catches
    try:
        found = read_series(read_table(path)).catch.tolist()
    except InputError as error:
        assert "does not settle it" in str(error) and decimals in (0, 3)
    else:
        # In a comma-separated file 1.294 is taken at face value.
        assert found == catches or (separator, marks[1], decimals) == (",", ".", 0)


@seeded
@given(row=st.integers(1, 7), column=st.integers(0, 2), text=st.text("xO?!%$ /()", min_size=1, max_size=3))
def test_a_spoilt_cell_never_loses_its_row_silently(save, row, column, text):
    rows = [line.split(",") for line in CLEAN.decode().split()]
    rows[row][column] += text
    try:
        series = read_series(read_table(save("\n".join(map(",".join, rows)))))
    except InputError as error:
        assert f"row {row + 1}," in str(error)
    else:
        assert text.isspace()
        assert_array_equal(series.catch, np.arange(7) + 100.5)


@seeded
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 40),
            st.binary(max_size=4) | st.sampled_from([b",", b"\n", b'"', b";", b"Total", b"year", b"NA", b"1e999"]),
        ),
        max_size=6,
    )
)
def test_damage_raises_only_input_errors(save, edits):
    content = bytearray(CLEAN)
    for start, length, replacement in edits:
        content[start : start + length] = replacement
    with suppress(InputError):
        series = read_series(read_table(save(bytes(content))), min_years=1)
        assert (np.diff(series.years) == 1).all() and not (series.catch < 0).any()


LAYOUTS = [
    "Year,Month,Gear,Catch (t),Effort,Effort unit,CPUE,SE\n"
    + "".join(
        f"{y},{m},{g},{y % 7 + m},{m + 2},days,{y % 5 + 1},0.2\n"
        for y in (2001, 2002, 2003)
        for m in (1, 7)
        for g in "ab"
    ),
    "ASFIS species,Country,[2001],S,[2002],S,[2003],S\ncod,Peru,1,E,0,...,3,\ncod,Chile,4,,5 F,,-,\n",
    "Name,Perch\nYear,2001,2002,2003\nCatch,4,5,6\nAbundance index,3,2,1\nCV Catch,0.2\nUnits,t\n",
    "date catch\n01/02/2001 5\n13/07/2001 6\n20/03/2002 7\n04/11/2002 1\n",
    "Year,Catch Peru,Effort Peru,Catch Chile,Effort Chile,Survey year,Survey,Low,High\n"
    + "".join(f"{y},5,{y % 4 + 1},7,3,{y}.5,4,3,6\n" for y in (2001, 2002, 2003)),
]


@pytest.mark.filterwarnings("error")
@seeded
@given(
    layout=st.sampled_from(LAYOUTS),
    edits=st.lists(
        st.tuples(st.integers(0, 400), st.sampled_from(["", "0", "-1", "x", "Total", "2002", "kg", "\n"])), max_size=5
    ),
    joined=st.booleans(),
)
def test_damage_to_other_layouts_raises_only_input_errors(save, layout, edits, joined):
    pieces = re.split("([,\n])", layout)
    for position, replacement in edits:
        pieces[position % len(pieces)] = replacement
    paths = [save("".join(pieces)), save("year,LL\n2001,2\n2002,3\n", "cpue.csv")]
    with suppress(InputError):
        series = read_series(read_table(paths if joined else paths[0]), min_years=1)
        assert series.catch[0] >= 0 and not np.isinf(series.to_frame().to_numpy()).any()


def test_tabs_beat_decimal_commas_and_a_comma_in_the_title(save):
    text = "Pêche, 2020\n\nYear\tCatch\n" + "".join(f"{year}\t0,1\n" for year in range(2000, 2005))
    assert read_series(read_table(save(text.encode()))).catch.tolist() == [0.1] * 5
