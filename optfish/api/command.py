"""From a function of a study to a public function, with a signature and help made from its options."""

import inspect
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import groupby
from typing import Any, ParamSpec, Protocol, TypeAlias, TypeVar, cast

from optfish.api.linked import with_linked_tables
from optfish.api.named import for_command
from optfish.api.options import Options, check_options
from optfish.api.study import Study, open_study
from optfish.files.layout.sources import TableSource
from optfish.model.fishery import Fishery
from optfish.model.system import System
from optfish.output.result import Result

Source: TypeAlias = TableSource | Sequence[TableSource] | Fishery | System | Result
_Keywords = ParamSpec("_Keywords")
_Result = TypeVar("_Result", covariant=True)
_SOURCE_HELP = (
    "a data file, a DataFrame or a list of them, a scenario, a bundled case's name, a Fishery, a System or a result"
)


class Command(Protocol[_Keywords, _Result]):
    def __call__(self, source: Source, *args: _Keywords.args, **kwargs: _Keywords.kwargs) -> _Result: ...


def command(
    options: Callable[_Keywords, Options],
) -> Callable[[Callable[[Study], _Result]], Command[_Keywords, _Result]]:
    """Type checkers take the keywords from the constructor of `options`, and `help` from the signature set here."""
    taken = cast(type[Options], options).taken()

    def make_public(run: Callable[[Study], _Result]) -> Command[_Keywords, _Result]:
        @wraps(run)
        def public(source: Source, **given: Any) -> _Result:
            study = open_study(source, check_options(given, taken, run.__name__))
            study = with_linked_tables(study, taken)
            return run(for_command(study, run.__name__, taken))

        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=found.default, annotation=found.annotation)
            for name, found in taken.items()
        ]
        source = inspect.Parameter("source", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=Source)
        signature = inspect.signature(run).replace(parameters=[source, *keywords])
        vars(public)["__signature__"] = signature
        public.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
        public.__annotations__["return"] = signature.return_annotation
        lines = [inspect.cleandoc(run.__doc__ or ""), "", _entry("source", _SOURCE_HELP)]
        for topic, group in groupby(taken.items(), key=lambda item: item[1].topic):
            lines += ["", f"{topic}:", *(f"    {_entry(name, found.help)}" for name, found in group)]
        public.__doc__ = "\n".join(lines)
        return cast(Command[_Keywords, _Result], public)

    return make_public


def _entry(name: str, text: str) -> str:
    return textwrap.fill(f"{name}: {text}.", 108, subsequent_indent=" " * 8, break_on_hyphens=False)
