"""Every tonne counts once. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from optfish.files.layout.lengths_across import lengths_down
from optfish.files.questions import Question
from optfish.files.table import read_table
from optfish.model.errors import InputError

CATCH = np.array([380, 720, 1077, 1371, 1598, 1699, 1845, 1812, 1703, 1487, 1250, 1050, 916, 803, 707])
YEARS = np.arange(2010, 2025)
RANDOM = np.random.default_rng(5)
A, B, C, D = np.round(CATCH * RANDOM.lognormal([[0], [-0.4], [-0.8], [-1]], 0.3, (4, 15)))
ALL = A + B + C + D
# Fixed shares, in which the first is the sum of the other two by chance.
HALF, THIRD = np.round(0.5 * CATCH), np.round(0.3 * CATCH)
FIFTH = CATCH - HALF - THIRD
CPUE = np.round(RANDOM.uniform(0.5, 1, 15), 3)
SURVEY = np.round(RANDOM.uniform(500, 1000, 15))


def wide(columns):
    return pd.DataFrame({"Year": YEARS} | columns)


def long(columns, label="Fleet"):
    return wide(columns).melt("Year", var_name=label, value_name="Catch").sort_values("Year", kind="stable")


def headed(columns):
    return wide({f"Catch {name}": values for name, values in columns.items()})


@pytest.fixture(params=["long", "headed", "bare", "joined", "across"])
def read_parts(request, read, save):
    def read_parts(columns, **options):
        if request.param in ("long", "headed"):
            return read({"long": long, "headed": headed}[request.param](columns), **options)
        if request.param == "across":
            return read(wide(columns).set_index("Year").T.rename_axis("Country").reset_index(), **options)
        paths = [save(wide(columns).to_csv(index=False), "catch.csv")]
        paths += [save(wide({"CPUE": CPUE}).to_csv(index=False), "cpue.csv")] * (request.param == "joined")
        return read(paths, **options)

    return read_parts


def gap(values, years):
    return np.where(np.isin(YEARS, years), np.nan, values)


TABLES = {
    "a subtotal in Finnish": ({"Trooli": A, "Nuotta": B, "Yhteensä": A + B, "Verkko": C, "Rysä": D}, ALL),
    "blocs that overlap": (
        {"World": ALL, "Chile": A, "EU": B + D, "Malta": B, "Norway": C, "OECD": A + C + D, "Spain": D},
        ALL,
    ),
    "a bloc without its members": ({"EU": A + B, "Norway": C, "Iceland": D}, ALL),
    "a subtotal of one": ({"Kask nyavu": A, "Kask juya": B, "Kask wote": A + B, "Kusi": C, "Kusi wote": C}, ALL - D),
    "a total whose parts are not listed": ({"Trawl": A, "Seine": B, "Total artisanal": C / 9}, A + B + C / 9),
    "all the others": ({"Trawl": A, "Seine": B, "All other gears": C}, ALL - D),
    "a slip in the total": ({"Trawl": A, "Seine": B, "Bloc": A + B + 400 * (YEARS == 2015), "Line": C}, ALL - D),
    "parts that start late": (
        {"Trawl": gap(A, [2010, 2011]), "Seine": gap(B, [2010, 2011]), "Bloc": A + B, "Line": C},
        ALL - D,
    ),
    "a confidential cell": (
        {"Trawl": gap(A, [2020]), "Seine": B, "Bloc": A + B, "Line": C, "Kaikki": ALL - D},
        ALL - D,
    ),
    "of which": ({"Trawl": A, "dont chalut à perche": A // 3, "Seine": B, "Límite de captura": 2 * ALL}, A + B),
    "a gear of gears": ({"Otter trawl": HALF, "Beam trawl": THIRD, "Trawl": HALF + THIRD, "Seine": FIFTH}, CATCH),
    "a quota": ({"Trawl": A, "Seine": B, "TAC": 4000}, A + B),
    "fixed shares": ({"ESP_1": HALF, "PORT_2": THIRD, "JPN_3": FIFTH}, CATCH),
    "fixed shares of a bloc": (
        {"Mashariki": HALF, "Magharibi": THIRD, "Pwani": HALF + THIRD, "Ziwa": FIFTH, "Dunia": CATCH},
        CATCH,
    ),
    "codes that are words": ({"DK": A, "SE": B, "NO": C, "DE": D}, ALL),
    "letters": ({"A": A, "B": B, "C": C, "D": D}, ALL),
    "names that could sort rows": ({"Canoes": A, "Area 2": B, "Zone A": C, "Beach seine": D}, ALL),
    "two equal gears": ({"Trawl": CATCH / 2, "Seine": CATCH / 2}, CATCH),
    "three figures": (
        {"Trawl": 100 * A, "Seine": 10 * B, "Bloc": [float(f"{x:.3g}") for x in 100 * A + 10 * B], "Line": 50 * C},
        100 * A + 10 * B + 50 * C,
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_each_tonne_counts_once(read_parts, name):
    columns, expected = TABLES[name]
    assert_allclose(read_parts(columns).catch, expected)


@pytest.mark.parametrize(
    ("columns", "counted", "left_out"),
    [
        ({"Trawl": A, "Seine": B, "Kiintiö": 5000}, A + B + 5000, A + B),
        ({"Trawl": A, "Seine": B, "Total industrial": A + B + C, "Line": D}, ALL + A + B, A + B + D),
        ({"Spain": A, "EU": A + B, "Norway": C}, 2 * A + B + C, A + C),
        ({"Nyavu": 0.2 * CATCH, "Juya": 0.3 * CATCH, "Pwani": 0.5 * CATCH}, CATCH, CATCH / 2),
    ],
)
def test_what_the_numbers_leave_open_is_asked_and_either_answer_works(read_parts, columns, counted, left_out):
    with pytest.raises(Question) as refusal:
        read_parts(columns)
    answers = {next(iter(answer["options"])): answer["options"] for answer in refusal.value.answers}
    assert_allclose(read_parts(columns, **answers["add_to_catch"]).catch, counted)
    assert_allclose(read_parts(columns, **answers["leave_out"]).catch, left_out)


@pytest.mark.parametrize("total", [{}, {"Kaikki": A + B}])
def test_one_catch_by_gear_and_again_by_area(read_parts, total):
    columns = {"Trawl": A, "Seine": B, "North": A + B - D // 2, "South": D // 2} | total
    with pytest.raises(Question, match="given twice") as refusal:
        read_parts(columns)
    for answer in refusal.value.answers:
        assert_allclose(read_parts(columns, **answer["options"]).catch, A + B)


@pytest.mark.parametrize("columns", [{"Catches": A + D, "Landings": A}, {"Trawl": A, "Line": D, "Value (USD)": ALL}])
def test_rows_of_another_measure_are_asked_about(read, columns):
    with pytest.raises(Question) as refusal:
        read(long(columns))
    assert_allclose(read(long(columns), **refusal.value.answers[1]["options"]).catch, A + D)


def test_a_years_catch_beside_each_months_effort_is_asked_about(read):
    frame = wide({"Catch": CATCH}).merge(pd.DataFrame({"Month": range(1, 13)}), how="cross")
    with pytest.raises(Question, match="the year's catch"):
        read(frame.assign(Effort=frame.Month))
    assert_allclose(read(frame.assign(Effort=frame.Month, Catch=frame.Catch / 12)).catch, CATCH)


def test_a_bloc_among_more_countries_than_years(read):
    random = np.random.default_rng(2)
    parts = np.round(random.lognormal(7, 0.5, (24, 15)))
    columns = {f"Land {n}": values for n, values in enumerate(parts)} | {"Bund": parts[::2].sum(axis=0)}
    assert_allclose(read(long(columns)).catch, parts.sum(axis=0))


@pytest.mark.parametrize("label", ["Total", "Yhteensä", None])
def test_subtotals_under_two_columns(read, label):
    rows = {("N", "Trawl"): A, ("N", "Seine"): B, ("N", label): A + B, ("S", "Trawl"): C, ("S", "Line"): D}
    rows |= {("S", label): C + D, ("Kaikki", label): ALL}
    frame = pd.concat(wide({"Region": r, "Gear": g, "Catch": x, "Effort": x**0.5}) for (r, g), x in rows.items())
    series = read(frame)
    assert_allclose(series.catch, ALL)
    assert [fleet.name for fleet in series.fleets] == ["Trawl", "Seine", "Line"]
    assert_allclose(sum(fleet.effort for fleet in series.fleets), np.sqrt([A, B, C, D]).sum(axis=0))


def test_one_word_for_every_subtotal(read):
    rows = [("Trawl", A), ("Seine", B), ("Total", A + B), ("Line", C), ("Pots", D), ("Total", C + D), ("Total", ALL)]
    assert_allclose(read(pd.concat(wide({"Gear": g, "Catch": x}) for g, x in rows)).catch, ALL)


def test_totals_in_the_column_of_years_or_of_quarters(read):
    text = "".join(
        f"{y},Trawl,{a}\n{y},Seine,{b}\n{y} Ergebnis,,{a + b}\n" for y, a, b in zip(YEARS, A, B, strict=True)
    )
    assert_allclose(read(f"Year,Gear,Catch\n{text}Gesamtergebnis,,{sum(A + B)}\n").catch, A + B)
    quarters = {"Q1": A, "Q2": B, "Q3": C, "Q4": D, "Vuosi": ALL}
    assert_allclose([read(long(quarters, "Quarter")).catch, read(wide(quarters)).catch], [ALL, ALL])


def test_a_total_of_fleets_with_the_only_effort_keeps_it(read):
    frame = pd.concat([long({"Trawl": A, "Seine": B}), long({"Kaikki": A + B}).assign(Effort=SURVEY)])
    assert_allclose([read(frame).catch, read(frame).effort], [A + B, SURVEY])


@pytest.mark.parametrize(
    "columns",
    [
        {"Landings": A, "Catches": A + D},
        {"Catch": A + D, "Landings": A, "Discards": D},
        {"Débarquements": A, "Rejets": D, "Prélèvements": A + D},
        {"Fang": A + D, "Anlandungen": A, "Rückwürfe": D},
        {"Catch (t)": A + D, "Catch (kg)": 1000 * (A + D)},
        {"Commercial": A, "Recreational": D},
        {"Nyavu (t)": A, "Juya (kg)": 1000 * D},
        {"Trawl catch": A, "Trawl landings": 0.9 * A, "Line catch": D},
    ],
)
def test_the_catch_among_its_likes(read, columns):
    assert_allclose(read(wide(columns | {"CPUE": CPUE})).catch, A + D)


@pytest.mark.parametrize(
    "columns",
    [
        {"Landings": A, "Discards": D},
        {"Catch": A, "Recreational catch": D},
        {"Captura mar": A, "Captura río": D},
        {"Catch trawl": A, "Gillnet": D},
        {"Catch trawl": A / 2, "Catch seine": A / 2, "Madema": D},
        {"Catch_NO": A, "Catch_DK": D},
        {"Catch_NO": A, "Catch_SE": D},
        {"Trawl": A / 3, "Seine": 2 * A / 3, "Non-quota fleet": D},
        {"Nyavu": A, "Juya": D},
        {"Cod catch": A, "Hake catch": D},
    ],
)
def test_nothing_that_could_be_catch_is_dropped_unasked(read, columns):
    frame = wide(columns | {"CPUE": CPUE})
    with pytest.raises(Question) as refusal:
        read(frame)
    (adding,) = [answer["options"] for answer in refusal.value.answers if "add_to_catch" in answer["options"]]
    assert_allclose(read(frame, **adding).catch, A + D)


@pytest.mark.parametrize(
    "columns",
    [
        {"Catches": gap(A + D, [2010]), "Landings": A},
        {"Catch FAO": A + D, "Catch ICES": np.round(0.97 * (A + D))},
        {"Cod catch": A, "Hake catch": D, "Fish group catch": A + D},
    ],
)
def test_no_suggestion_counts_a_tonne_twice(read, columns):
    frame = wide(columns | {"CPUE": CPUE})
    with pytest.raises(Question) as refusal:
        read(frame)
    assert " + " not in str(refusal.value) or "group" not in str(refusal.value)
    for answer in refusal.value.answers:
        assert not (read(frame, **answer["options"]).catch[-14:] > (A + D)[-14:]).any()


@pytest.mark.parametrize(("name", "values"), [("data.csv", CPUE), ("effort.csv", A), ("se.csv", A)])
def test_fleets_names_may_head_something_else(read, save, name, values):
    with pytest.raises(Question, match="no column 'catch'"):
        read([save(wide({"Trawl": values, "Seine": values[::-1]}).to_csv(index=False), name)])


def test_a_name_that_is_in_no_table_is_refused(read):
    with pytest.raises(InputError, match="`leave_out` names 'Trol'"):
        read(long({"Trawl": A, "Seine": B}), leave_out=["Trol"])


def test_fleets_named_by_codes_keep_their_efforts(read):
    columns = {"Catch_DK": A, "Catch_SE": B, "Catch_NO": C, "Effort_DK": D, "Effort_SE": SURVEY, "Effort_NO": CATCH}
    assert [(f.name, f.effort[0]) for f in read(wide(columns)).fleets] == [("DK", D[0]), ("SE", SURVEY[0]), ("NO", 380)]


@pytest.fixture
def fish():
    """Two trips on each of three days a year, with a row for each measured fish."""
    random = np.random.default_rng(1)
    dates = np.repeat([f"{year}-{month:02}-1{month % 3}" for year in YEARS for month in (2, 6, 10)], 2)
    trips = pd.DataFrame({"date": dates, "trip": [f"T{n}" for n in range(90)]})
    trips = trips.assign(catch=random.integers(50, 900, 90), effort=random.integers(2, 30, 90))
    rows = trips.loc[trips.index.repeat(random.integers(1, 6, 90))]
    rows = rows.assign(length=np.round(random.uniform(20, 50, len(rows)), 1), sex=random.choice(["F", "M"], len(rows)))
    return rows, trips.groupby(trips.date.str[:4])[["catch", "effort"]].sum().to_numpy().T


@pytest.mark.parametrize("header", ["trip", "Safari", "N° marée"])
def test_a_trips_total_counts_once(read, fish, header):
    series = read(fish[0].rename(columns={"trip": header}).sample(frac=1, random_state=0))
    assert_allclose([series.catch, series.effort], fish[1])


def test_a_repeated_total_with_no_trip_to_its_name_is_asked_about(read, fish):
    rows = fish[0].drop(columns=["trip", "sex"])
    with pytest.raises(Question, match="trip's total") as refusal:
        read(rows)
    assert read(rows, **refusal.value.answers[0]["options"]).catch.sum() == rows.catch.sum()


def test_a_trips_effort_beside_each_part_of_its_catch(read, fish):
    series = read(fish[0].assign(catch=fish[0].length).drop(columns="length"))
    assert_allclose([series.catch.sum(), *series.effort], [fish[0].length.sum(), *fish[1][1]])


def test_a_zero_at_the_end_of_catch_alone_is_questioned(read):
    (doubt,) = read(wide({"Catch": CATCH * (YEARS < 2024), "TAC": 1500})).doubts
    assert "zero catch in 2024" in doubt


@pytest.mark.parametrize("names", [("Z1.G2", "Z2.G1"), ("Survey A", "Survey D"), ("LL", "JPN_LL")])
def test_each_index_gets_its_own_standard_error(read, save, names):
    frames = {"catch": {"Catch": CATCH}, "cpue": dict(zip(names, (CPUE, SURVEY), strict=True))}
    frames["se"] = dict(zip(names[::-1], (0.6, 0.05), strict=True))
    paths = [save(wide(columns).to_csv(index=False), f"{name}.csv") for name, columns in frames.items()]
    errors = [np.sqrt(np.log1p(index.cv[0] ** 2)) for index in read(paths, standard_errors="log").indices]
    assert errors == pytest.approx([0.05, 0.6])


def test_what_cannot_be_a_standard_error_is_none(read):
    assert read(wide({"Catch": CATCH, "CPUE": CPUE, "SE": SURVEY})).indices[0].cv is None
    found = read(wide({"Catch": CATCH, "CPUE_DK": CPUE, "CPUE_PL": CPUE[::-1], "CPUE_SE": CPUE**2}))
    assert [index.cv for index in found.indices] == [None, None]


def surveys(name, value, labels=("Spring", "Autumn")):
    return wide(dict(zip(labels, (SURVEY, SURVEY[::-1]), strict=True))).melt("Year", var_name=name, value_name=value)


def spict(kinds):
    rows = zip(kinds, (0, 0.25, 0.75), (CATCH, SURVEY, SURVEY[::-1]), strict=True)
    return pd.concat(pd.DataFrame(kind | {"time": YEARS + part, "obs": values}) for kind, part, values in rows)


CATCHES = wide({"Catch": CATCH})
LONG_INDICES = {
    "by name": {"catch": CATCHES, "surveys": surveys("Survey name", "Biomass")},
    "in a file that says nothing": {"a": CATCHES, "b": surveys("Survey name", "Biomass")},
    "in another language": {"a": CATCHES, "campagnes": surveys("Utafiti", "Indice")},
    "by number": {"a": CATCHES, "b": surveys("Survey", "Index", (1, 2))},
    "beside catch by gear": {"a": long({"Trawl": HALF, "Line": CATCH - HALF}), "b": surveys("Survey", "Index")},
    "beside a repeated catch": {"a": surveys("Survey", "Index").merge(CATCHES)},
    "SPiCT's names": {"a": spict([{"type": name} for name in ("obsC", "obsI1", "obsI2")])},
    "SPiCT's letters": {"a": spict([{"type": t, "series": s} for t, s in (("C", "all"), ("I", "Q1"), ("I", "Q4"))])},
    "SPiCT's pairs": {
        "a": pd.DataFrame({"timeC": YEARS, "obsC": CATCH}),
        "b": surveys("name", "obsI").rename(columns={"Year": "timeI"}),
    },
    "SPiCT's columns": {
        "a": pd.DataFrame({"timeC": YEARS, "obsC": CATCH, "timeI1": YEARS + 0.25, "obsI1": SURVEY}).assign(
            timeI2=YEARS + 0.75, obsI2=SURVEY[::-1]
        )
    },
    "SPiCT's columns in long": {
        "a": pd.concat([pd.DataFrame({"timeC": YEARS, "obsC": CATCH}), surveys("name", "obsI")], axis=1).rename(
            columns={"Year": "timeI"}
        )
    },
}


@pytest.mark.parametrize("layout", LONG_INDICES)
def test_indices_in_a_long_table(read, save, layout):
    series = read([save(frame.to_csv(index=False), f"{name}.csv") for name, frame in LONG_INDICES[layout].items()])
    assert_allclose([series.catch, *(index.values for index in series.indices)], [CATCH, SURVEY, SURVEY[::-1]])
    assert series.doubts == ()


@pytest.mark.parametrize(
    ("text", "headers"),
    [
        ("Mid length (cm),10,12,14,16\nCatch (n),5,9,7,2\n", ["Mid length (cm)", "Catch (n)"]),
        ("Year,10-12,12-14,14-16,16+,Total\n2021,5,9,7,2,23\n", ["lower length", "catch 2021"]),
        ("Lake,L10,L12,L14,L16\nMalombe,5,9,7,2\n", ["length", "catch Malombe"]),
    ],
)
def test_lengths_across_the_top(save, text, headers):
    table = lengths_down(read_table(save(text)))
    assert table.columns == headers
    assert [table.numbers(header).tolist() for header in headers] == [[10, 12, 14, 16], [5, 9, 7, 2]]


def test_lengths_without_a_header_are_told_what_they_need(save):
    with pytest.raises(InputError, match="mid length"):
        read_table(save("10,5\n12,9\n14,7\n16,2\n"))


@pytest.mark.parametrize("beside", [{"effort": 1}, {"trips": 1, "kg_per_trip": 0}, {"cpue": 0}])
def test_each_months_share_of_the_effort(read, beside):
    months = np.tile(np.arange(1, 13), 15)
    frame = pd.DataFrame({"month": [f"{y}-{m:02}" for y, m in zip(np.repeat(YEARS, 12), months, strict=True)]})
    frame["catch"] = np.repeat(CATCH, 12) + months % 5
    series = read(frame.assign(**{name: months if counts else frame.catch / months for name, counts in beside.items()}))
    assert_allclose([series.month_shares, series.until(2015).effort_by_month[-1]], [np.arange(1, 13) / 78] * 2)
    assert read(frame, effort_column="").month_shares is None


def test_the_last_catch_says_what_it_was_summed_from(read):
    columns = {"Trawl": HALF, "Seine": THIRD, "Subtotal": HALF + THIRD, "Line": FIFTH}
    assert read(long(columns)).last_catch_sentence == (
        "The catch of 2024 is 707, the sum of 3 rows of 'Catch': Trawl (354), Seine (212), Line (141)."
    )
    series = read(wide(columns))
    assert series.last_catch_sentence.endswith("the sum of 'Trawl' (354), 'Seine' (212), 'Line' (141).")
    assert series.until(2023).last_catch_sentence == "The catch of 2023 is 803."
