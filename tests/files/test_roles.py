import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from optfish.files.series.reader import read_series
from optfish.files.table import read_table
from optfish.files.words.meanings import usual_role
from optfish.model.errors import InputError

HEADERS = {
    "catch": "ct|TotalCatch|Yield (t/yr)|catch_kg|Catch per year|Catch (lb)|Chambo catch|Catch SE arm|Captures (t)"
    "|Débarquements (tonnes)|Mises à terre|Captura total (toneladas)|Produção (t)|Hasil tangkapan (ton)",
    "effort": "Fishing effort|EFFORT (days/yr)|Effort in standard units|Effort (fishing time, h)|zimbabwe_effort"
    "|Effort de pêche (jours de mer)|Esfuerzo pesquero (días)|Esforço de pesca|Upaya penangkapan (trip)",
    "count": "Boat days|Number of boats|Nombre de sorties|Días de pesca|Jumlah trip",
    "index": "bt|index2|Catch (kg/day)|catch_per_day|Catch per unit effort|Biomass index|cpue_kg_day|CPUE area 7"
    "|cpue_JAP_LL_hist|Kariba survey|CPUE Kariba|Standardised CPUE|Prise par unité d'effort|Índice de abundancia"
    "|Captura por unidad de esfuerzo|Indeks kelimpahan",
    None: "Price index|ENSO index|Condition index|CPUE cv|Catch value|Predicted catch|Survey effort|Bycatch|CPUE (CV)"
    "|Survey stations|Survey days|Survey (n)|Survey leader|CPUE_n|index_time|CPUE (log)|lnCPUE|Days per boat"
    "|Mean days at sea|Mean catch|Effort (days/boat)|Effort creep|Catch (%)|Nilai produksi|Recruitment index",
}


@pytest.mark.parametrize("role", HEADERS)
def test_usual_roles(role):
    headers = HEADERS[role].split("|")
    assert {header: usual_role(header) for header in headers} == dict.fromkeys(headers, role)


DESCRIPTIONS = "stations|n|time|depth|vessels|days|hauls|samples|rank|month|temperature|source|code|predicted|% change"
ALONE = ["Price", "Rainfall (mm)", "Quota", "Notes", "Month", "Region", "Gear", "ID", "Zorblat", "Assessment year"]


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    phases=["generate"],
    suppress_health_check=list(HealthCheck),
)
@given(base=st.sampled_from([["effort"], ["cpue"], ["survey"], ["effort", "survey"]]), data=st.data())
def test_descriptive_columns_never_change_the_series(read, stock, base, data):
    frame = stock[["year", "catch", *base]].copy()
    expected = read(frame)
    # Words that no vocabulary has count too, beside the column that they describe.
    known = st.tuples(st.sampled_from(["Catch", "CPUE", "Survey", "index"]), st.sampled_from(DESCRIPTIONS.split("|")))
    unknown = st.tuples(st.sampled_from(["catch", *base]), st.sampled_from(["std", "wobble", "Quirk", "xyz", "CV"]))
    forms = st.sampled_from(["{} {}", "{}_{}"])
    headers = st.builds(lambda form, pair: form.format(*pair), forms, known | unknown) | st.sampled_from(ALONE)
    random = np.random.default_rng(data.draw(st.integers(0, 9)))
    fillings = [random.integers(1, 60, 12), random.uniform(0.1, 0.5, 12), random.choice(["dry", "wet"], 12), 2021]
    for header in data.draw(st.lists(headers, min_size=1, max_size=4, unique=True)):
        frame.insert(data.draw(st.integers(0, frame.shape[1])), header, fillings[data.draw(st.integers(0, 3))])
    found = read(frame)
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    assert [(i.kind, i.timing) for i in found.indices] == [(i.kind, i.timing) for i in expected.indices]


def test_one_line_says_what_each_column_was_used_as(read, stock):
    series = read(stock.drop(columns="cpue").assign(**{"survey CV": 0.2}), other_uses={"price": "price"})
    assert series.columns_used == (
        "Columns used: 'year' as year, 'catch' as catch, 'effort' as effort, 'survey' as a survey, "
        "'survey CV' as the CV of 'survey'."
    )
    assert (series.rows[2000], series.rows[2011]) == ("row 2", "row 13")


@pytest.mark.parametrize("header", ["Juhudi", "f", "Survey leader", "Fishing time", "Effort units", "Biomass"])
def test_a_column_that_would_make_an_assessment_possible_is_asked_about(read, stock, header):
    frame = stock[["year", "catch", "effort"]].rename(columns={"effort": header})
    with pytest.raises(InputError, match=f"'{header}'.*`effort_column`.*`index_columns`"):
        read(frame)
    assert_array_equal(read(frame, effort_column=header).effort, stock.effort)
    assert_array_equal(read(frame, index_columns=[header]).indices[0].values, stock.effort)
    assert read(frame, effort_column="").effort is None


def test_a_price_beside_catch_alone_is_not_asked_about(read, stock):
    assert read(stock[["year", "catch"]].assign(price=stock.cpue, No=range(12))).indices == ()


@pytest.mark.parametrize("header", ["CPUE (log)", "ln_cpue", "log10 Survey"])
def test_a_logged_index_is_refused(read, stock, header):
    frame = stock[["year", "catch"]].assign(**{header: np.log(stock.survey)})
    with pytest.raises(InputError, match="log scale"):
        read(frame)
    assert [index.name for index in read(frame.assign(cpue=stock.cpue)).indices] == ["cpue"]


@pytest.mark.parametrize("scale", [1, 0.0137])
def test_a_copied_index_counts_once(read, stock, scale):
    frame = stock[["year", "catch"]].assign(index1=stock.survey, index2=np.round(scale * stock.survey, 3))
    assert [index.name for index in read(frame).indices] == ["index1"]


def test_effort_for_each_boat_is_not_the_fleets(read, stock):
    frame = stock[["year", "catch"]].assign(**{"Boats": stock.effort / 4, "Days per boat": range(100, 112)})
    with pytest.raises(InputError, match="rate") as refusal:
        read(frame)
    hint = re.search("`effort_column` as '(.*)'", str(refusal.value))[1]
    assert_allclose(read(frame, effort_column=hint).effort, frame.Boats * frame["Days per boat"])


def test_catches_by_species_are_added_only_when_asked(read, stock):
    frame = pd.DataFrame({"year": stock.year, "Cod catch (kg)": stock.catch, "Hake catch (t)": 2})
    with pytest.raises(InputError, match="several catch columns") as refusal:
        read(frame)
    series = read(frame, catch_column=re.search("add them up with '(.*)'", str(refusal.value))[1])
    assert_allclose(series.catch, stock.catch / 1000 + 2)
    assert series.units.catch == "t"


@pytest.mark.parametrize(
    "header",
    ["Year,Catch,Survey year,Survey", "Year,Catch,Year,Survey", "Year,Catch,Year.1,Survey", "timeC,obsC,timeI,obsI"],
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_second_year_column_dates_the_columns_beside_it(read, stock, header, step):
    rows = [header.split(",")]
    rows += [[y, c, *([2001 + 2 * i, 9 - i] if i < 5 else ["", ""])] for i, (y, c) in enumerate(stock.values[:, :2])]
    order = [0, 1, 2, 3] if step == 1 else [2, 3, 0, 1]
    series = read("\n".join(",".join(str(row[i]) for i in order) for row in rows))
    assert_array_equal(series.catch, stock.catch)
    assert series.to_frame().iloc[:, 1].dropna().to_dict() == {2001: 9, 2003: 8, 2005: 7, 2007: 6, 2009: 5}


def test_two_year_columns_for_one_catch_need_a_choice(read, stock):
    frame = stock.assign(season=stock.year + 1)[["year", "season", "catch", "effort"]]
    with pytest.raises(InputError, match="`year_column`"):
        read(frame)
    assert read(frame, year_column="season").years[0] == 2001


CV = np.linspace(0.15, 0.3, 12)[np.random.default_rng(0).permutation(12)]
LOG_SE = np.sqrt(np.log(1 + CV**2))


@pytest.mark.parametrize(
    "statistics",
    [
        lambda x: {"survey (CV)": CV},
        lambda x: {"CV": CV},
        lambda x: {"survey CV (%)": 100 * CV},
        lambda x: {"survey_se": CV * x},
        lambda x: {"survey_se": LOG_SE},
        lambda x: {"logSE": LOG_SE},
        lambda x: {"survey variance": (CV * x) ** 2},
        lambda x: dict(zip(["lower", "upper"], stats.norm(x, CV * x).interval(0.95), strict=True)),
        lambda x: dict(
            zip(["survey lower 90%", "survey upper 90%"], stats.lognorm(LOG_SE, 0, x).interval(0.9), strict=True)
        ),
    ],
)
def test_statistics_become_the_cv_of_their_index(read, stock, statistics):
    series = read(stock.drop(columns="effort").assign(**statistics(stock.survey.to_numpy())))
    assert [index.name for index in series.indices] == ["cpue", "survey"] and series.indices[0].cv is None
    assert_allclose(series.indices[1].cv, CV)


def test_a_standard_error_that_could_be_either_is_asked_about(read, stock):
    index = np.linspace(0.9, 1.2, 12)
    frame = stock[["year", "catch"]].assign(cpue=index, se=LOG_SE)
    with pytest.raises(InputError, match="`standard_errors`"):
        read(frame)
    assert_allclose(read(frame, standard_errors="log").indices[0].cv, CV)
    assert_allclose(read(frame, standard_errors="absolute").indices[0].cv, LOG_SE / index)
    with pytest.raises(InputError, match="does not apply"):
        read(stock, standard_errors="log")


def test_an_error_that_follows_its_index_is_absolute(read, stock):
    assert_allclose(read(stock[["year", "catch", "cpue"]].assign(se=0.2 * stock.cpue)).indices[0].cv, 0.2)


def test_the_cvs_of_catch_and_of_catch_over_effort(read, stock):
    frame = stock[["year", "catch", "effort"]].assign(CPUE=stock.catch / stock.effort, CPUE_cv=CV, catch_cv=0.1)
    series = read(frame)
    assert series.indices == ()
    assert_allclose([series.effort_cv, series.catch_cv], [CV, np.full(12, 0.1)])


def test_an_index_between_its_low_and_high(read, stock):
    low, high = stats.norm(stock.survey, CV * stock.survey).interval(0.95)
    series = read(stock[["year", "catch"]].assign(Low=low, survey=stock.survey, High=high))
    assert series.catch_cv is None
    assert_allclose(series.indices[0].cv, CV)


@pytest.mark.parametrize("gear", ["Trap", "Net", "Hook", "Pot", "Boat", "Gill net", "Hook and line"])
def test_a_gear_that_is_also_a_unit_of_effort_names_its_fleet(gear):
    columns = {"Seine catch (t)": 5, f"{gear} catch (t)": 7, "Seine effort (days)": 11, f"{gear} effort (days)": 13}
    rows = pd.DataFrame({"year": range(2000, 2008)} | {name: x + np.arange(8) ** 2 for name, x in columns.items()})
    series = read_series(read_table(rows))
    assert [(fleet.catch[0], fleet.effort[0]) for fleet in series.fleets] == [(5, 11), (7, 13)]
