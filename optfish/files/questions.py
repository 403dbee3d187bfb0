"""A refusal that an option would answer, as data that a page can put to its user."""

from collections.abc import Iterable, Mapping
from typing import Any

from optfish.model.errors import InputError

Answer = tuple[str, Mapping[str, Any]]


class Question(InputError):
    """Each of the `answers` has a `label`, and the `options` to add to those that were given."""

    def __init__(self, *problems: str, question: str = "", answers: Iterable[Answer] = ()) -> None:
        super().__init__(*problems)
        self.question = question
        self.answers: list[dict[str, Any]] = [{"label": label, "options": dict(options)} for label, options in answers]


def one_of(option: str, values: Iterable[str]) -> list[Answer]:
    return [(value, {option: value}) for value in values]


def together(errors: Iterable[InputError]) -> InputError:
    """One error with every problem, and the first question among them."""
    errors = list(errors)
    problems = [problem for error in errors for problem in error.problems]
    if (first := next((error for error in errors if isinstance(error, Question)), None)) is None:
        return InputError(*problems)
    return Question(*problems, question=first.question, answers=[(a["label"], a["options"]) for a in first.answers])


def whether_catch(cause: str, names: list[str], question: str) -> Question:
    """For a column or a label of rows that may be a part of the catch, and may not."""
    them = "it" if len(names) == 1 else "them"
    return Question(
        f"{cause} Name {them} in `add_to_catch` to count {them}, or in `leave_out`.",
        question=question,
        answers=[(f"Count {them}", {"add_to_catch": names}), (f"Leave {them} out", {"leave_out": names})],
    )
