"""The manual's examples run, and print what it shows. CONTRIBUTING.md says how each kind of block is treated."""

import math
import os
import re
import shlex
import tomllib
from functools import cache
from pathlib import Path

import pytest

import optfish
from optfish.advice import question
from optfish.api.options import COMMAND_OPTIONS, check_options
from optfish.cli import main as cli
from optfish.cli.parser import build_parser
from optfish.plans.settings import SwitchSettings

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CASES = {path.stem for path in (ROOT / "data").glob("*.toml")}
BLOCK = re.compile(
    r"(?:`(?P<file>[\w.-]+)`:\n\n)?^```(?P<kind>\w+)\n(?P<text>.*?)^```\n(?:\n```text\n(?!\$ )(?P<shown>.*?)^```)?",
    re.M | re.S,
)
# The suite leaves out these slow parts of an answer, so each is put back where the words shown need it.
SLOW_PARTS = {
    "What would change the answer": (SwitchSettings, "switches", True),
    "The quota would be": (question, "_WORTH_REFITTING", question._WORTH_REFITTING),
}
results, the_parser = {}, cache(build_parser)


def blocks(page, *kinds):
    return [block for block in BLOCK.finditer(page.read_text(encoding="utf-8")) if block["kind"] in kinds]


def commands(block):
    """Each command's arguments, with the output shown under it."""
    if block["kind"] == "sh":
        found = [(line, "") for line in block["text"].splitlines()]
    else:
        found = re.findall(r"^\$ ([^\n]*)\n(.*?)(?=^\$ |\Z)", block["text"], re.M | re.S)
    for line, shown in found:
        program, *arguments = shlex.split(line, comments=True)
        assert program == "optfish"
        yield arguments, shown


def agrees(shown, printed):
    """A figure's last digits may differ between machines. A year may not."""
    if shown == printed or re.fullmatch(r"\W*\d{4}\W*", shown):
        return shown == printed
    if not (figures := re.fullmatch(r"(-?\d[\d,.]*?)(\D*) (-?\d[\d,.]*?)\2", f"{shown} {printed}")):
        return False
    return math.isclose(*(float(figure.replace(",", "")) for figure in figures.group(1, 3)), rel_tol=0.002)


def missing(shown, printed):
    """The first passage that was not printed in its turn. Three dots part the passages, and spacing is ignored."""
    rest = printed.split()
    for words in filter(None, map(str.split, shown.split("..."))):
        places = range(len(rest) - len(words) + 1)
        place = next((at for at in places if all(map(agrees, words, rest[at : at + len(words)]))), None)
        if place is None:
            return " ".join(words)
        rest = rest[place + len(words) :]
    return None


def once(function):
    """Pages share the result of one call on a bundled case."""

    def shared(source, **options):
        case = source[0] if isinstance(source, list) and len(source) == 1 else source
        if not (isinstance(case, str) and case in CASES):
            return function(source, **options)
        slow_parts = [getattr(owner, name) for owner, name, _ in SLOW_PARTS.values()]
        if (key := repr([function.__name__, case, sorted(options.items()), slow_parts])) not in results:
            results[key] = function(source, **options)
        return results[key]

    return shared


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, no_workers):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "build_parser", the_parser)
    for command in COMMAND_OPTIONS:
        monkeypatch.setattr(optfish, name := command.replace("-", "_"), once(getattr(optfish, name)))
    names = {}

    def run_block(block):
        if block["file"] and block["kind"] in ("csv", "toml"):
            Path(block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["kind"] == "python":
            exec(block["text"], names)
            printed = capsys.readouterr().out
            assert not missing(block["shown"] or "", printed), printed
        elif block["kind"] in ("sh", "text", "console"):
            for arguments, shown in commands(block):
                with monkeypatch.context() as patch:
                    for words, part in SLOW_PARTS.items():
                        if words in shown:
                            patch.setattr(*part)
                    status = cli.main(arguments)
                printed = "".join(capsys.readouterr())
                assert (status != 0) == shown.startswith("optfish: "), printed
                assert not missing(shown, printed), printed

    return run_block


def pages_with(*kinds):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, *kinds)], ids=lambda page: str(page.relative_to(ROOT))
    )


@pages_with("sh", "text", "python")
def test_examples_print_what_is_shown(page, run):
    for block in blocks(page, "csv", "toml", "sh", "text", "python"):
        run(block)


@pages_with("console")
def test_long_examples(page, run):
    for block in blocks(page, "console"):
        if os.environ.get("OPTFISH_LONG_EXAMPLES"):
            run(block)
        assert [the_parser().parse_args(arguments) for arguments, _ in commands(block)]


@pages_with("toml")
def test_scenario_examples_are_valid(page):
    for block in blocks(page, "toml"):
        scenario = tomllib.loads(block["text"])
        assert check_options({key: value for key, value in scenario.items() if key not in ("version", "data")})


@pytest.mark.parametrize(
    ("shown", "is_true"),
    [
        ("for 2010 a quota of\n  15,501 t ... Why:", True),
        ("15,600 t", False),
        ("5,500 t", False),
        ("for 2011", False),
        ("Why: ... a quota", False),
        ("a 15,500 t", False),
    ],
)
def test_a_wrong_figure_or_order_is_noticed(shown, is_true):
    assert (missing(shown, "for 2010 a quota of 15,500 t\nWhy: it is low") is None) == is_true
