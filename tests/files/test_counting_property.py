"""A known catch, split into parts and written among totals and distractors, is read back exactly or refused."""

import numpy as np
import pandas as pd

from optfish.files.series.reader import read_series
from optfish.files.table import read_table
from optfish.model.errors import InputError

TABLES = 150
NAMES = [
    ["Trawl", "Beach seine", "Gillnet", "Canoes", "Longline", "Traps", "Hook and line", "Other gears", "Diving"],
    ["Chalut", "Senne", "Pirogues", "Casiers", "Filet maillant", "Autres", "Palangre", "Épervier", "Nasses"],
    ["DK", "SE", "NO", "DE", "FI", "PL", "EE", "IS", "ID"],
    ["PORT_1", "PORT_2", "Area 2", "Zone A", "Zone B", "Fleet 3", "Site 14", "ESP_1", "Upper Shire"],
    ["Kenya", "Sudan", "Eritrea", "Uganda", "Tanzania", "Djibouti", "Côte d'Ivoire", "Timor-Leste", "Niue"],
    ["Nyavu", "Mishipi", "Madema", "Juya", "Trål", "Snurrevad", "Τράτα", "Невод", "定置網"],
]
TOTALS = ["Subtotal", "Sous-total", "Zwischensumme", "Yhteensä", "Σύνολο", "Kundi", "Bloc", "Cộng", "Razem", "ASEAN"]
QUOTAS = ["TAC", "Quota", "Cuota", "Kiintiö"]
DISTRACTORS = ["Price (USD/kg)", "SST", "Rainfall (mm)", "Notes", "Value (EUR)", "Number of boats", "Share (%)"]
LAYOUTS = ["long", "long in kg", "monthly", "bare", "headed", "joined", "across"]


def synthetic_parts(random):
    years = np.arange(1990, 1990 + random.integers(8, 30))
    names = random.permutation(NAMES[random.integers(len(NAMES))])[: random.integers(2, 10)].tolist()
    level = 10 ** random.uniform(3, 5) * np.exp(np.cumsum(random.normal(0, 0.15, len(years))))
    shares = random.lognormal(0, 0.7, len(names)) * random.lognormal(0, 0.3, (len(years), len(names)))
    return pd.DataFrame(level[:, None] * shares, pd.Index(years, name="Year"), names)


def with_totals(random, exact):
    """Totals are rounded on their own, as printed tables have them."""
    table, labels = exact.copy(), iter(random.permutation(TOTALS).tolist())
    names = exact.columns.tolist()
    groups = [random.permutation(names)[: random.integers(2, len(names) + 1)] for _ in range(random.integers(3))]
    for group in groups + [names] * random.integers(2):
        table.insert(int(random.integers(table.shape[1] + 1)), next(labels), exact[list(group)].sum(axis=1))
    if random.random() < 0.3:
        table[random.choice(QUOTAS)] = np.round(1.1 * exact.sum(axis=1).max(), -2)
    return table


def written(random, table, layout, folder):
    years, paths = table.index, [folder / random.choice(["catch.csv", "data.csv"])]
    if layout in ("long", "long in kg", "monthly"):
        label = random.choice(["Fleet", "Pays", "Gear", "Landing site"])
        frame = table.reset_index().melt("Year", var_name=label, value_name="Catch").sample(frac=1, random_state=0)
        if layout == "monthly":
            frame = frame.merge(pd.DataFrame({"Month": [3, 9]}), how="cross")
            frame["Catch"] *= np.where(frame.Month == 3, 0.25, 0.75)
        if layout == "long in kg":
            in_kg = np.arange(len(frame)) % 4 == 3
            frame = frame.assign(Catch=frame.Catch * np.where(in_kg, 1000, 1), Unit=np.where(in_kg, "kg", "t"))
    elif layout == "across":
        frame = table.T.rename_axis("Country").reset_index()
    else:
        form = random.choice(["Catch {}", "{} landings (t)", "Captura_{}"]) if layout == "headed" else "{}"
        frame = table.rename(columns=form.format).reset_index()
        for header in random.permutation(DISTRACTORS)[: random.integers(3)]:
            frame[header] = "checked" if header == "Notes" else np.round(random.uniform(5, 90, len(years)), 1)
    if layout == "joined":
        paths = [folder / "catch.csv", folder / "cpue.csv"]
        pd.DataFrame({"CPUE": np.round(random.uniform(1, 2, len(years)), 2)}, years).to_csv(paths[1])
    frame.to_csv(paths[0], index=False)
    return paths


def outcome(seed, folder):
    random = np.random.default_rng(seed)
    exact, decimals = synthetic_parts(random), random.integers(3)
    paths = written(random, with_totals(random, exact).round(decimals), LAYOUTS[seed % len(LAYOUTS)], folder)
    try:
        series = read_series(read_table(paths), effort_column="")
    except InputError:
        return "refused"
    # A total that stands for its parts differs from their sum by its rounding.
    slack = exact.shape[1] * 10.0**-decimals / 2 if series.columns_used.count("catch") < exact.shape[1] else 1e-6
    expected = exact.round(decimals).sum(axis=1)
    right = series.years.tolist() == exact.index.tolist() and np.allclose(series.catch, expected, 1e-9, slack)
    return "read" if right else "misread"


def test_a_split_catch_is_read_exactly_or_refused(tmp_path):
    outcomes = [outcome(seed, tmp_path) for seed in range(TABLES)]
    assert [seed for seed, found in enumerate(outcomes) if found == "misread"] == []
    assert outcomes.count("read") > 0.75 * TABLES


def test_no_total_is_seen_among_sparse_or_coarse_parts():
    for seed in range(20):
        random = np.random.default_rng(seed)
        values = 10 ** random.uniform(0, 4) * random.lognormal(0, 1.5, 18) * random.lognormal(0, 0.4, (12, 18))
        values = np.where(random.random(values.shape) < 0.3 * (seed % 2), np.nan, np.round(values))
        frame = pd.DataFrame(values, pd.Index(range(2000, 2012), name="Year"), [f"Beach {n}" for n in range(18)])
        rows = frame.reset_index().melt("Year", var_name="Site", value_name="Catch")
        assert read_series(read_table(rows)).catch.tolist() == frame.sum(axis=1).tolist()
