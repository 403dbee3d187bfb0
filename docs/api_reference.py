"""A MkDocs hook that completes api.md from the installed package's docstrings."""

import inspect
from collections.abc import Iterator
from typing import Any

import optfish
import optfish.solvers


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    return "\n\n".join([markdown, *reference()]) if page.file.src_uri == "api.md" else markdown


def reference() -> Iterator[str]:
    named = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (optfish, optfish.solvers)
        for name in module.__all__
    }
    for title, is_kind, describe in (
        ("Functions", inspect.isfunction, _function),
        ("Classes", inspect.isclass, _class),
    ):
        yield f"## {title}"
        for name, thing in sorted(named.items()):
            if is_kind(thing):
                yield f"### `{name}`"
                yield from describe(thing)


def _function(function: Any) -> Iterator[str]:
    signature = inspect.signature(function)
    yield (inspect.getdoc(function) or "").partition("\n\nsource:")[0]
    returned = inspect.formatannotation(signature.return_annotation).strip("'").rpartition(".")[2]
    yield f"Returns `{returned}`. Takes {', '.join(f'`{name}`' for name in signature.parameters)}."


def _class(cls: type) -> Iterator[str]:
    if not (text := inspect.getdoc(cls) or "").startswith(f"{cls.__name__}("):  # as a dataclass writes for itself
        yield text
    rows = [f"| `{name}` | |" for name in inspect.get_annotations(cls) if not name.startswith("_")]
    for name, member in vars(cls).items():
        if not name.startswith("_") and name not in inspect.get_annotations(cls):
            call = (
                f"({', '.join(list(inspect.signature(member).parameters)[1:])})" if inspect.isfunction(member) else ""
            )
            rows.append(f"| `{name}{call}` | {' '.join((member.__doc__ or '').split())} |")
    if issubclass(cls, optfish.Result) and cls is not optfish.Result:
        yield "It has all the members of [`Result`](#optfishresult)."
    if rows:
        yield "\n".join(["| Member | Notes |", "|---|---|", *rows])
