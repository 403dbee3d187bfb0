"""The commands and their flags, built from the one table of options."""

import argparse
import re
from typing import Any, NoReturn

from optfish.api.options import COMMAND_OPTIONS, TOPICS
from optfish.model.errors import InputError
from optfish.model.settings import Option
from optfish.model.version import __version__

COMMANDS = {
    "read": "show the table as it was understood",
    "assess": "estimate how large the stock is, and how hard it is fished",
    "diagnose": "test how far an assessment can be trusted",
    "reference-points": "the fishery today, beside its largest lasting catch and profit",
    "compare": "find whether it is better to close or to cut gradually",
    "advise": "advise next year's quota and effort",
    "rule": "the best rule from each year's catch rate to the next year's quota",
    "frontier": "what gentler cuts cost in the long run",
    "evaluate": "test ways of setting the quota on simulated futures",
    "sensitivity": "change each economic and biological input by 10 to 30 %",
    "rents": "the profit earned in each past year",
    "diversity": "outcomes as the diversity of the catch varies",
    "forecast": "forecast a yearly column, such as the catch or the price",
    "preference": "estimate from a survey how patient the fishers are",
    "cohort": "estimate the stock from one year's catch by length",
    "batch": "assess, or advise on, every stock in a long file",
}
INIT_HELP = "write a commented scenario file and a data template"
SERVE_HELP = "do the main job in a browser, on a page that stays on this computer"
_OF_ANY_FISHERY = ("initial_state", "resilience", "unreported", "price", "cost", "jobs_per_effort", "max_cut")
MOST_USED = {
    "advise": (*_OF_ANY_FISHERY, "previous", "proposals", "effort_per_vessel", "start_year", "details"),
    "compare": (*_OF_ANY_FISHERY, "discount_rate", "closure_years", "idle_cost", "entry_cost", "compliance"),
}
_METAVARS = {
    "text": "TEXT",
    "number": "X",
    "numbers": "X,...",
    "yearly": "X|X,...|YEAR=X,...",
    "words": "A,B,...",
    "table": "'K=V,...'",
    "path": "FILE",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="optfish",
        description="Stock assessment, rebuilding plans and quota advice from catch and effort data.",
        epilog="Start with: optfish advise kapenta",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"optfish {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        escaped = summary.replace("%", "%%")
        usage = "%(prog)s SOURCE... [options]"
        command = commands.add_parser(
            name, help=escaped, description=summary, usage=usage, prog=f"optfish {name}", allow_abbrev=False
        )
        command.add_argument(
            "source",
            metavar="SOURCE",
            nargs="+",
            help="a data file or several to join on year, a scenario TOML, a saved result or a bundled case's name",
        )
        command.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
        command.add_argument("--out", metavar="FILE", help="write the main table to a .csv file, or all to an .xlsx")
        command.add_argument("--plot", metavar="FILE", help="save the figure as .png, .svg or .pdf")
        command.add_argument(
            "--save", metavar="FILE", help="keep the whole result, as a later SOURCE or for optfish.load"
        )
        if name in ("advise", "compare", "rule"):
            command.add_argument("--report", metavar="FILE", help="write the report as .html, or the brief as .docx")
        _add_options(command, COMMAND_OPTIONS[name].taken(), MOST_USED.get(name, ()))
    init = commands.add_parser("init", help=INIT_HELP, description=INIT_HELP, allow_abbrev=False)
    init.add_argument("folder", nargs="?", default=".", help="where to write them (default: here)")
    init.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    serve = commands.add_parser("serve", help=SERVE_HELP, description=SERVE_HELP, allow_abbrev=False)
    serve.add_argument("source", metavar="SOURCE", nargs="*", help="what to open the page with, as for advise")
    serve.add_argument("--port", metavar="N", type=int, help="the port (default: 8765, or a free one if that is busy)")
    serve.add_argument("--no-browser", action="store_true", help="only print the page's address")
    return parser


def _add_options(command: argparse.ArgumentParser, options: dict[str, Option], most_used: tuple[str, ...]) -> None:
    first = command.add_argument_group("what most people need")
    groups = {topic: command.add_argument_group(topic.lower()) for topic in TOPICS}
    for name, option in ({name: options[name] for name in most_used} | options).items():
        (first if name in most_used else groups[option.topic]).add_argument(
            flag(name), default=argparse.SUPPRESS, help=option.help.replace("%", "%%"), **_form(option)
        )


def _form(option: Option) -> dict[str, Any]:
    kind = option.kind
    if kind.syntax == "flag":
        return {"action": argparse.BooleanOptionalAction}
    convert = {"number": _number, "numbers": _numbers, "yearly": _yearly, "words": _words, "table": _table}.get(
        kind.syntax, str
    )
    return {"type": convert, "metavar": "|".join(kind.choices) or _METAVARS[kind.syntax]}


def _number(text: str) -> Any:
    """Text that is no number is passed on, for the option's own check to refuse."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _numbers(text: str) -> list[Any]:
    return [_number(part) for part in _words(text.strip("[]"))]


def _yearly(text: str) -> Any:
    """One number, a list or a table of years. A comma that could be a decimal or thousands mark is not guessed at."""
    if "=" in text:
        return _table(text)
    if re.fullmatch(r"-?\d+,\d+|-?\d{1,3}(,\d{3})+(\.\d*)?|-?\d{1,3}(\.\d{3})+,\d+", text):
        raise argparse.ArgumentTypeError(
            f"{text} could be one number or a list: write it with no comma, or as [{text}]"
        )
    return _numbers(text) if "," in text or "[" in text else _number(text)


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _table(text: str) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(f"table = {text if text.lstrip().startswith('{') else '{' + text + '}'}")["table"]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write it as in TOML, such as 'r=[0.1,0.8], k=[1e4,1e6]', not {text!r}"
        ) from None
