"""The `optfish` command. Exit status: 0 for a result, 2 for bad input, 3 for no solution."""

import contextlib
import json
import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import optfish
from optfish.api.options import ALL_OPTIONS
from optfish.cli.parser import build_parser, flag
from optfish.cli.waiting import showing_time
from optfish.model.errors import InputError
from optfish.output.note import Note
from optfish.parallel.process import tune_process

BUG, BAD_INPUT, NO_SOLUTION, INTERRUPTED = 1, 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    is_own_process = arguments is None
    arguments = sys.argv[1:] if arguments is None else arguments
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and threads only slow them
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        with _plain_notes():
            options = vars(build_parser().parse_args(arguments or ["--help"]))
            if options["command"] == "serve":
                from optfish.web.serving import serve

                serve(options["source"], options["port"], browser=not options["no_browser"])
                return 0
            if is_own_process:
                tune_process()
            with showing_time(options["command"]) if is_own_process and sys.stderr else contextlib.nullcontext():
                printed = _run(options)
            print(printed, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        print("optfish: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:
        return _report(error, "--json" in arguments)
    return 0


@contextlib.contextmanager
def _plain_notes() -> Iterator[None]:
    """Show each of our own warnings once, as a sentence without the line of code that gave it."""
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, *place: Any, **more: Any) -> None:
        if not isinstance(message, Note):
            usual(message, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"optfish: {_with_flags(str(message))}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=Note):
        warnings.showwarning = show
        yield


def _run(options: dict[str, Any]) -> str:
    command, as_json = options.pop("command"), options.pop("json")
    if command == "init":
        from optfish.api.starter import write_starter

        paths = write_starter(options["folder"])
        return (
            json.dumps({"files": paths}) if as_json else f"Wrote {' and '.join(paths)}. Next: optfish advise {paths[0]}"
        )

    from optfish.files.export import EXTENSIONS
    from optfish.files.writing import check_output
    from optfish.output.archive import check_save

    extensions = {"out": EXTENSIONS, "plot": (".png", ".svg", ".pdf"), "report": (".html", ".htm", ".docx")}
    source = options.pop("source")
    outputs = {
        name: path for name in ("out", "plot", "report", "save") if (path := options.pop(name, None)) is not None
    }
    for name, path in outputs.items():
        check_output(path, source, extensions.get(name, ()))
    if "save" in outputs:
        check_save(outputs["save"])
    if command == "batch" and "out" in outputs:
        options["out"] = outputs.pop("out")
    result = getattr(optfish, command.replace("-", "_"))(source, **options)
    for path in outputs.values():
        check_output(path)  # a scenario's files are known only now
    if "out" in outputs:
        result.export(outputs["out"])
    if "save" in outputs:
        result.save(outputs["save"])
    if "report" in outputs:
        result.report(outputs["report"])
    if "plot" in outputs:
        from optfish.output.style import save_figure

        save_figure(result.plot(), outputs["plot"])
    if as_json:
        return json.dumps(result.to_dict(), allow_nan=False)
    return _with_flags(repr(result)) if command == "read" else repr(result)


def _report(error: Exception, as_json: bool) -> int:
    status, kind, message = BAD_INPUT, "bad_input", str(error)
    if not isinstance(error, InputError):
        from optfish.parallel.executor import WorkerLostError
        from optfish.solvers import NoSolutionError, UnsupportedModelError

        if isinstance(error, NoSolutionError | WorkerLostError):
            status, kind = NO_SOLUTION, "no_solution"
        elif not isinstance(error, UnsupportedModelError):
            if os.environ.get("OPTFISH_DEBUG"):
                raise error
            status, kind = BUG, "internal"
            message = (
                f"internal error ({type(error).__name__}: {error}). Set OPTFISH_DEBUG=1 for details, and report it."
            )
    if as_json:
        found = {"kind": kind, "message": message, "nearest": getattr(error, "nearest", {})}
        asked = {name: getattr(error, name) for name in ("question", "answers") if hasattr(error, name)}
        print(json.dumps({"error": found | asked}))
    print(f"optfish: {message if getattr(error, 'in_scenario', False) else _with_flags(message)}", file=sys.stderr)
    return status


def _with_flags(message: str) -> str:
    def as_flag(match: re.Match[str]) -> str:
        is_option = match[1] in ALL_OPTIONS and match[1] != "advise"
        return f"{flag(match[1])}{' ' if match[2] else ''}" if is_option else match[0]

    return re.sub(r"`(\w+)`( = )?", as_flag, message)
