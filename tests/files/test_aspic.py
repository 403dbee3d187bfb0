import numpy as np
import pytest
from numpy.testing import assert_array_equal

from optfish.files.formats.aspic import read_aspic
from optfish.model.errors import InputError

RUN = """\
BOT  ## mode
"Test lake"
FOX YLD SSE
2
500 80
0 20000
1d-8
3d-8 6
1d-4 12
8d0  ## largest F
0.0  ## penalty
3
2d0 1 0.5
0.9
2.0E+02
3000
1d-3 2d-3 1
0 1 1 1 0 0
10 1000
100 50000
1234
3
'Trawl fleet'
CE
2001 10 100
2002 0 0
2003 -1 120
"Spring survey"
I0
2001 5
2002 -999
2003 4
"Acoustic"
B2
2001 -1
2002 2500
2003 2400
Anything may follow.
"""


@pytest.fixture
def read(save):
    def read(*edits):
        text = RUN
        for old, new in edits:
            assert text.count(old) == 1
            text = text.replace(old, new)
        return read_aspic(save(text.replace("\n", "\r\n"), "run.inp"))

    return read


def test_settings_and_a_single_fleets_effort(read):
    run = read()
    assert (run.growth, run.max_f, run.bootstrap, run.seed, run.effort_weight) == ("fox", 8, 500, 1234, 2)
    assert run.fixed == {"initial_depletion": 0.9, "q.Spring survey": 0.002}
    assert run.bounds == {"msy": (10, 1000), "k": (100, 50000)}
    series = run.series
    assert (series.name, series.years.tolist()) == ("Test lake", [2001, 2002, 2003])
    assert_array_equal([series.catch, series.effort], [[100, 0, 120], [10, 0, np.nan]])
    assert [(i.kind, i.timing, i.weight) for i in series.indices] == [("survey", 0, 1), ("biomass", 1, 0.5)]
    assert "80 %" in series.notes[-1]


def test_several_fleets_sum_their_catches_and_give_indices(read):
    run = read(("BOT", "FIT"), ("I0\n2001 5\n2002 -999\n2003 4", "CC\n2001 5 1\n2002 -9 2\n2003 4 3"))
    assert (run.series.effort, run.bootstrap) == (None, 0)
    assert_array_equal(run.series.catch, [101, 2, 123])
    assert_array_equal(run.series.indices[0].values, [10, np.nan, np.nan])


def test_repeated_titles_get_their_own_names(read):
    names = [index.name for index in read(("Acoustic", "Spring survey")).series.indices]
    assert names == ["Spring survey", "Spring survey #3"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("BOT", "IRF", "line 1: mode IRF"),
        ("YLD", "EFT", "line 3: conditioning EFT"),
        ("SSE", "LAV", "loss LAV"),
        ("SSE", "WTDSSE", "loss WTDSSE"),
        ("FOX YLD SSE", "GENFIT YLD SSE 25 75 50 8", "shape GENFIT"),
        ("FOX", "GENGRID", "shape GENGRID"),
        ("BOT", "ASPIC-V7\nBOT", "ASPIC 7"),
        ("BOT", "year,catch", "ASPIC 5 file"),
        ("2003 -1 120", "2003 5 -1", "line 27.*missing catch"),
        ("2002 0 0", "2002 0 7", "line 26.*only one of effort and catch"),
        ("2003 4", "2003 0", "line 32.*index of zero"),
        ("2002 2500", "2004 2500", "line 36: expected the year 2002"),
        ("2003 2400\nAnything may follow.\n", "", "ends after line 36"),
        ("2d0 1 0.5", "2d0 1", "line 13: expected 3 series weights"),
        ("1234\n3", "1234\n1000000000", "number of years must be from 1 to 500"),
        ("CE", "I1", "no catches"),
    ],
)
def test_refusals_name_the_setting_or_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((old, new))


def test_the_penalty_is_refused_only_where_it_could_bind(read):
    penalty = ("0.0  ##", "1.0  ##")
    assert read(penalty).fixed["initial_depletion"] == 0.9
    for edit in [("0.9", "1.2"), ("0 1 1 1 0 0", "1 1 1 1 0 0")]:
        with pytest.raises(InputError, match="line 11: the penalty on B1 > K"):
            read(penalty, edit)


@pytest.mark.parametrize(
    ("name", "years", "indices", "fixed"),
    [
        ("bigeye_run5", 60, 1, {"initial_depletion": 1}),
        ("albacore_run6", 82, 3, {"initial_depletion": 0.95}),
        ("blue_marlin_cont1b", 54, 10, {"initial_depletion": 1, "k": 100000}),
    ],
)
def test_real_files(shared_data, name, years, indices, fixed):
    run = read_aspic(shared_data / "aspic" / f"{name}.inp")
    assert (len(run.series.years), len(run.series.indices), run.fixed) == (years, indices, fixed)
