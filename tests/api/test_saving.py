import json
import shutil
import tarfile
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd
import pytest

import optfish
from optfish.api.saved import _class_of
from optfish.cli.main import main
from optfish.output import archive
from optfish.output.migrations import FORMAT_1, MIGRATIONS, Record, migrated

DATA = Path(__file__).resolve().parents[2] / "data"
RELEASED = Path(__file__).parent / "saved"
RATES = {"patient_rate": 0.03, "impatient_rate": 0.2}
FISHERY = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3000, effort=3500, price=900, cost=200)
rule_for = cache(partial(optfish.rule, horizon=6, draws=10))
RESULTS = {
    "assess": lambda fit: fit,
    "regression": lambda _: optfish.assess("kapenta", method="schaefer"),
    "regimes": lambda fit: optfish.assess(
        fit.series.to_frame().eval("survey = catch / effort").drop(columns="effort").reset_index(), regime_year=1990
    ),
    "diagnose": lambda fit: optfish.diagnose(fit, peels=1),
    "points": lambda _: optfish.reference_points("usipa"),
    "sensitivity": lambda _: optfish.sensitivity(FISHERY),
    "rents": lambda _: optfish.rents("usipa"),
    "diversity": lambda _: optfish.diversity("malawi-gillnet"),
    "plan": lambda _: optfish.formulate_plan(FISHERY, horizon=5).solve(),
    "compare": lambda _: optfish.compare(FISHERY, horizon=5, survey={"data": "synthetic-survey", **RATES}),
    "frontier": lambda _: optfish.frontier(FISHERY, horizon=5, points=2),
    "advise": lambda fit: optfish.advise(fit, risk=0.4, draws=20, horizon=12, shares={"a": 0.6, "b": 0.4}),
    "shared advice": lambda _: optfish.advise("nile-perch", horizon=8),
    "catch only": lambda _: optfish.advise("kapenta", effort_column=""),
    "renewed": lambda fit: optfish.advise(fit, horizon=6, previous={"year": 2009, "quota": 15_000}),
    "rule": rule_for,
    "advice by rule": lambda fit: optfish.advise(rule_for(fit)),
    "fleets' points": lambda _: optfish.reference_points("malombe"),
    "fleets' advice": lambda _: optfish.advise("kariba", horizon=5),
    "weak stock": lambda _: optfish.advise("malombe", horizon=5),
    "evaluate": lambda fit: optfish.evaluate(fit, rules=["status_quo"], replicates=2, years=2, jobs=1),
    "batch": lambda fit: optfish.batch(fit.series.to_frame().reset_index().assign(stock="a"), jobs=1),
    "forecast": lambda _: optfish.forecast("kapenta", order=[0, 1, 1]),
    "preference": lambda _: optfish.preference("synthetic-survey", fishers="synthetic-fishers", **RATES),
    "cohort": lambda _: optfish.cohort("synthetic-lengths"),
}


@pytest.fixture(scope="module")
def saved(kapenta, tmp_path_factory):
    kapenta.save(path := tmp_path_factory.mktemp("saved") / "fit.optfish")
    return path


@pytest.mark.parametrize("name", RESULTS)
def test_a_loaded_result_is_the_original(name, kapenta, tmp_path, no_workers):
    result = RESULTS[name](kapenta)
    result.save(tmp_path / "first.optfish")
    optfish.load(tmp_path / "first.optfish").save(tmp_path / "second.optfish")
    loaded = optfish.load(tmp_path / "second.optfish")
    assert (type(loaded), repr(loaded), loaded.to_dict()) == (type(result), repr(result), result.to_dict())
    for title, table in result.tables().items():
        pd.testing.assert_frame_equal(loaded.tables()[title], table, check_index_type=False, check_column_type=False)


def numbers(record, path=()):
    if isinstance(record, dict | list):
        for key, item in record.items() if isinstance(record, dict) else enumerate(record):
            yield from numbers(item, (*path, key))
    elif isinstance(record, int | float):
        yield path, record


@pytest.mark.parametrize("release", sorted(RELEASED.glob("*.tar.xz")), ids=lambda path: path.name)
def test_what_a_release_saved_still_opens_with_its_numbers(release, tmp_path):
    """Each archive has results and their JSON as that release wrote them, on small ensembles. Never remake one."""
    with tarfile.open(release) as files:
        names = [name for name in files.getnames() if name.endswith(".optfish")]
        assert len(names) > 20
        for name in names:
            (tmp_path / name).write_bytes(files.extractfile(name).read())
            loaded = optfish.load(tmp_path / name)
            then = dict(numbers(json.load(files.extractfile(name.replace(".optfish", ".json")))))
            now = dict(numbers(json.loads(json.dumps(loaded.to_dict()))))
            assert repr(loaded), name
            assert {path: now.get(path) for path in then} == pytest.approx(then, rel=1e-6, abs=1e-9), name


def test_a_saved_assessment_plans_and_plots_as_it_did(kapenta, saved):
    pd.testing.assert_frame_equal(optfish.load(saved).ensemble, kapenta.ensemble)
    assert optfish.compare(saved, horizon=6).to_dict() == optfish.compare(kapenta, horizon=6).to_dict()
    lines = [[line.get_ydata()[-1] for line in fit.plot().axes[0].lines] for fit in (kapenta, optfish.load(saved))]
    assert lines[0] == lines[1]
    with pytest.raises(optfish.InputError, match="already been assessed"):
        optfish.advise(saved, growth="fox")


def test_saved_advice_needs_no_other_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    pd.read_csv(DATA / "kapenta.csv").assign(price=1500).to_csv("in/catches.csv", index=False)
    shutil.copy(DATA / "nile-perch-countries.csv", "in/parties.csv")
    options = ["--price-column", "price", "--cost", "100", "--catch-history", "in/parties.csv", "--json"]
    options += ["--horizon", "5"]
    assert main(["advise", "in/catches.csv", *options, "--save", "advice"]) == 0
    first = json.loads(capsys.readouterr().out)
    shutil.rmtree("in")
    assert main(["advise", "advice", "--json", "--report", "advice.html"]) == 0
    assert json.loads(capsys.readouterr().out) == first


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace("Kariba", "Kabira"), "damaged"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "newer optfish"),
        (lambda text: "", "not a saved optfish result"),
        (lambda text: '{"msy": 1}', "not a saved optfish result"),
    ],
)
def test_a_spoilt_file_is_refused(saved, tmp_path, spoil, message):
    (path := tmp_path / "spoilt.optfish").write_text(spoil(saved.read_text()))
    for use in (optfish.load, optfish.advise):
        with pytest.raises(optfish.InputError, match=message):
            use(path)


def written(path, version, *objects):
    content = {"result": {"object": len(objects) - 1}, "objects": objects}
    head = {"format": archive.FORMAT, "version": version, "sha256": archive._checksum(content)}
    path.write_text(json.dumps(head | content))
    return path


@pytest.mark.parametrize(
    ("version", "name"), [(1, {"class": "Path"}), (2, {"tag": "pathlib.Path"}), (2, {"tag": "own:Path"})]
)
def test_a_file_can_name_only_stored_classes(tmp_path, version, name):
    with pytest.raises(optfish.InputError, match="does not know .*Path"):
        optfish.load(written(tmp_path / "other.optfish", version, name | {"fields": {}}))


def test_every_released_record_has_its_class_or_a_migration():
    tags = [migrated(Record(name)).tag for name in FORMAT_1 if name not in MIGRATIONS]
    assert [tag for tag in tags if tag not in MIGRATIONS and not _class_of(tag)] == []


def test_migrations_reshape_old_records_in_turn_and_keep_what_is_shared(tmp_path, monkeypatch):
    monkeypatch.setitem(MIGRATIONS, "Pair", lambda old: [old["left"], old["right"], old["left"]["weight"]])
    monkeypatch.setitem(MIGRATIONS, "old-units", lambda old: Record("units", catch=old["weight"]))
    monkeypatch.setattr("optfish.output.migrations.FORMAT_1", ["OldUnits"])
    units = {"class": "OldUnits", "fields": {"weight": "kg"}}
    pair = {"class": "Pair", "fields": {"left": {"object": 0}, "right": {"object": 0}}}
    left, right, weight = optfish.load(written(tmp_path / "old.optfish", 1, units, pair))
    assert left is right
    assert (left, weight) == (optfish.Units(catch="kg"), "kg")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(optfish.Result):
    """A user's, with the name of one of ours."""

    quota: float
    price: object = None
    options: object = None
    _sections = tables = plot = _record = None


@dataclass(frozen=True, eq=False, repr=False)
class Law(Plan):
    function: object = None


def test_a_users_result_can_share_a_name_with_ours(tmp_path):
    for name, result in {"own": Plan(5.0), "ours": optfish.formulate_plan(FISHERY, horizon=3).solve()}.items():
        result.save(tmp_path / name)
        assert type(optfish.load(tmp_path / name)) is type(result)


def test_a_users_result_in_format_1_still_opens(tmp_path):
    assert optfish.load(written(tmp_path / "old.optfish", 1, {"class": "Law", "fields": {"quota": 5}})).quota == 5


def test_a_users_function_is_saved_by_name_alone(tmp_path):
    def allee(biomass, stock, year):
        return "the body"

    options = {"growth": allee, "constraints": {"treaty": lambda model: True}, "cost": partial(allee, 1)}
    Plan(5.0, Law(0.0, function=allee), options).save(path := tmp_path / "own.optfish")
    assert "the body" not in path.read_text()
    optfish.load(path).save(path := tmp_path / "again.optfish")
    loaded = optfish.load(path)
    assert loaded.quota == 5
    for part, message in [
        (loaded.options["growth"], r"`growth`.*\(allee\)"),
        (loaded.options["cost"], "`cost`"),
        (loaded.options["constraints"]["treaty"], "`constraints.treaty`.*give `constraints` again"),
        (loaded.price.function, "`price`"),
    ]:
        with pytest.raises(optfish.InputError, match=message):
            part(1.0, year=2020)
    with pytest.raises(optfish.InputError, match="cannot be saved: it holds a complex"):
        replace(loaded, quota=1j).save(tmp_path / "other.optfish")


def test_a_result_is_not_saved_as_another_kind_of_file(kapenta, tmp_path):
    with pytest.raises(optfish.InputError, match="End it in .optfish"):
        kapenta.save(tmp_path / "catches.csv")
