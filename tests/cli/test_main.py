import json
import re
import subprocess
import sys

import pandas as pd
import pytest

import optfish
from optfish.api.options import COMMAND_OPTIONS
from optfish.cli.main import main
from optfish.cli.parser import COMMANDS, MOST_USED, build_parser, flag


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def run(capfd):
    def run(line, *more, status=0):
        assert main([*line.split(), *map(str, more)]) == status
        return capfd.readouterr()

    return run


def test_the_main_job_as_a_process():
    done = subprocess.run(
        [sys.executable, "-m", "optfish", "advise", "kapenta", "--json"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if "still working" not in line] == []
    result = strict(done.stdout)
    assert {"year", "quota", "effort", "plan"} <= set(result["advice"])
    assert result["assumptions"]
    assessment = result["assessment"]
    assert {"r", "k", "msy", "b_msy", "f_msy", "e_msy", "objective", "verdict", "warnings"} <= set(assessment)
    assert assessment["solver"]["backend"] in ("cyipopt", "casadi")
    for name in ("msy", "b_over_bmsy", "f_over_fmsy"):
        low, high = assessment["intervals"][name]
        assert low < assessment[name] < high
    assert list(result["plans"]) == ["status_quo", "closure", "gradual", "optimal"]
    assert [len(result["plans"]["gradual"][name]) for name in ("effort", "catch", "biomass", "profit")] == [30] * 4


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from optfish.cli.main import build_parser; build_parser()\n"
        "print({'numpy', 'pyomo'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize(
    ("line", "key"),
    [
        ("assess kapenta --method schaefer", "regressions"),
        ("assess kapenta-classic --starts 1", "probabilities"),
        ("diagnose kapenta --method cyp --peels 1", "mohns_rho"),
        ("reference-points nile-perch --growth fox --price 2 --cost 0 --discount-rate 0", "rent_drain"),
        ("compare nile-perch --max-cut 0.2 --min-catch 100 --min-profit -5 --horizon 10", "conclusion"),
        ("advise chambo --plan closure", "abc"),
        ("frontier nile-perch --points 3", "points"),
        ("sensitivity kambuzi", "cases"),
        ("rents usipa", "rents"),
        ("diversity malawi-gillnet", "outcomes"),
        ("forecast kapenta --column effort --order 0,1,1", "warnings"),
        ("preference synthetic-survey", "patient_share"),
        ("cohort synthetic-lengths", "biomass"),
    ],
)
def test_every_command_prints_text_and_strict_json(run, line, key):
    assert key in strict(run(line, "--json").out)
    text = run(line)
    assert text.err == ""
    assert len(text.out.splitlines()) > 5
    assert not {"nan", "NaN", "<NA>"} & set(text.out.split())


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("assess absent.csv", 2, "absent.csv"),
        ("assess kapenta --growth linear", 2, "--growth must be one of"),
        ("assess kapenta --price 1", 2, "unrecognized arguments"),
        ("assess nile-perch", 2, "parameters only"),
        ("compare nile-perch --max-cut 10", 2, "0.1 is 10 %"),
        ("compare nile-perch --min-catch 1,200,000", 2, "one number or a list"),
        ("compare nile-perch --min-catch 200,5", 2, "one number or a list"),
        ("advise nile-perch --report advice.txt", 2, "must end in .html"),
        ("compare nile-perch --max-cut 0.05 --rebuild-year 2009", 3, "--rebuild-year 2015"),
    ],
)
def test_failures_have_a_status_a_message_and_json(run, line, status, message):
    output = run(line, "--json", status=status)
    assert message in output.err
    assert strict(output.out)["error"]["kind"] == {2: "bad_input", 3: "no_solution"}[status]


def test_tables_and_lists_as_flags():
    line = [
        "compare",
        "x",
        "--supports",
        "r=[0.1,0.8]",
        "--min-catch",
        "2012=5",
        "--prices",
        "1,2.5",
        "--no-regression-priors",
    ]
    parsed = build_parser().parse_args(line)
    assert (parsed.supports, parsed.min_catch, parsed.prices) == ({"r": [0.1, 0.8]}, {"2012": 5}, [1, 2.5])
    assert parsed.regression_priors is False


def test_outputs_are_written_and_never_over_an_input(run, tmp_path):
    run("init", tmp_path)
    data, before = tmp_path / "catches.csv", (tmp_path / "catches.csv").read_bytes()
    assert "input file" in run("assess", data, "--out", data, status=2).err
    assert "input file" in run("assess", tmp_path / "study.toml", "--out", data, status=2).err
    assert data.read_bytes() == before
    run("assess", data, "--out", tmp_path / "fit.xlsx", "--plot", tmp_path / "fit.png")
    assert pd.read_excel(tmp_path / "fit.xlsx", index_col=0).estimate["msy"] == pytest.approx(optfish.assess(data).msy)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_every_command_is_a_public_function():
    assert {name.replace("-", "_") for name in COMMANDS} <= set(optfish.__all__)
    assert all(callable(getattr(optfish, name)) for name in optfish.__all__)


@pytest.mark.parametrize("command", MOST_USED)
def test_the_most_used_options_come_first_in_the_help(command, capsys):
    assert set(MOST_USED[command]) <= COMMAND_OPTIONS[command].taken().keys()
    with pytest.raises(SystemExit):
        main([command, "--help"])
    listed = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out.partition("what most people need")[2], re.M)
    assert listed[: len(MOST_USED[command])] == list(map(flag, MOST_USED[command]))
