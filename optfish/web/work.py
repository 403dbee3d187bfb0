"""A worker's life: it takes a task, names each stage as it goes, and answers with plain data."""

import ctypes
import gc
import os
import re
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from optfish.model.errors import InputError
from optfish.output.note import Note
from optfish.solvers import NoSolutionError, UnsupportedModelError
from optfish.web import screens
from optfish.web.confinement import confine
from optfish.web.downloads import DOWNLOADS
from optfish.web.facts import Facts
from optfish.web.results import Results
from optfish.web.saved import open_saved, whole_record
from optfish.web.study import LATER, Study


class _Unwanted(BaseException):
    """Not an Exception, so that nothing on the way takes it for a fault."""


def answer_tasks(pipe: Any, folder: Path) -> None:
    """The server sends None to stop the task in hand."""

    def announce(stage: str) -> None:
        if pipe.poll():
            raise _Unwanted
        pipe.send(stage)

    results = Results(folder, announce)
    warnings.simplefilter("ignore", Note)  # they are about the terminal's files and fonts
    screens.warm_up()
    confine(folder)
    gc.freeze()  # so that the collection after each task is quick
    while True:
        if (task := pipe.recv()) is None:
            continue
        try:
            outcome: dict[str, Any] | None = _outcome(results, *task)
        except _Unwanted:
            outcome = None
        pipe.send(outcome)
        _free_memory()


def _free_memory() -> None:
    gc.collect()  # models and figures are cycles, and would pile up
    with suppress(AttributeError, OSError, TypeError):  # only Linux's C library has this, and needs it
        ctypes.CDLL(None).malloc_trim(0)


def _outcome(results: Results, name: str, subject: Any) -> dict[str, Any]:
    try:
        if name == "open":
            return {"value": open_saved(subject)}
        if name == "renew":
            return {"value": whole_record(results.folder, *subject)}
        if name in LATER:
            return {"html": screens.render(name, results, subject)}
        if name in DOWNLOADS:
            return {"file": DOWNLOADS[name].write(results, subject)}
        return {"html": screens.render(name, results, subject), "facts": results.facts(subject)}
    except (InputError, NoSolutionError, UnsupportedModelError) as error:
        problems = list(getattr(error, "problems", [str(error)]))
        refusal = {"question": getattr(error, "question", ""), "answers": _answers(error)}
    except Exception as error:
        traceback.print_exc()
        problems = [
            f"Internal error ({type(error).__name__}: {error}). The terminal has the details; please report it."
        ]
        refusal = {"may_retry": True}
    own_folder = re.compile(re.escape(f"{results.folder}{os.sep}") + r"(\w+[/\\])?")
    facts: dict[str, Facts] = {"facts": results.facts(subject)} if isinstance(subject, Study) else {}
    return {"problems": [own_folder.sub("", problem) for problem in problems], **refusal, **facts}


def _answers(error: Exception) -> list[dict[str, Any]]:
    """The reader's own. Of a file of several stocks, its message also offers `by_fleet`, which is not its to give."""
    answers = getattr(error, "answers", [])
    if not any("stock" in answer["options"] for answer in answers):
        return answers
    stocks = [each["options"]["stock"] for each in answers if "stock" in each["options"]]
    pooled = {"by_fleet": False}
    answers = [each if "stock" in each["options"] else each | {"options": each["options"] | pooled} for each in answers]
    return [*answers, {"label": "All, as stocks that the same fleets fish", "options": {"stocks": stocks}}]
