"""What is said of a column or a label of rows that is the sum of others."""

from collections.abc import Sequence

from optfish.files.columns.sums import Sum
from optfish.files.messages import listed, quoted, quoted_list
from optfish.files.questions import Question, whether_catch
from optfish.files.words.parts import are_a_series, is_single_part
from optfish.model.formatting import year_ranges


def as_a_total(found: Sum, names: Sequence[str]) -> str:
    return f"the total of {quoted_list(names[part] for part in found.parts)}"


def remark_on(found: Sum, names: Sequence[str], years: Sequence[int], notes: list[str], doubts: list[str]) -> None:
    """`years` has the year of each row that was searched."""
    own, parts = names[found.total], [names[part] for part in found.parts]
    if found.verdict == "counted":
        (notes if is_single_part(own) or are_a_series([own, *parts]) else doubts).append(
            f"{quoted(own)} equals {'the sum of ' * (len(parts) > 1)}{quoted_list(parts)}, as fixed shares of one "
            "catch may by chance, and is counted too. If it is their total, name it in `leave_out`."
        )
    elif found.misfits:
        when = year_ranges(sorted({int(years[row]) for row in found.misfits}))
        doubts.append(
            f"{quoted(own)} is not the sum of {quoted_list(parts)} in {when}. The parts are used; check which is right."
        )


def question_on(table: str, found: Sum, names: Sequence[str], label: str | None = None) -> Question:
    """`label` is the name by which an option knows it, where that is shorter."""
    name = names[found.total]
    if found.parts:
        parts = quoted_list(names[part] for part in found.parts)
        cause = f"is close to {'the sum of ' * (len(found.parts) > 1)}{parts}, but the numbers do not prove a total."
        return whether_catch(f"{table}: {quoted(name)} {cause}", [label or name], f"Is {name!r} a catch of its own?")
    return Question(
        f"{table}: {quoted(name)} seems to be a total, but no set of the others adds up to it. Name either it or its "
        "parts in `leave_out`. If it holds none of the others, name it in `add_to_catch`.",
        question=f"Does {name!r} hold any of the other catches?",
        answers=[
            ("Yes: leave it out", {"leave_out": [label or name]}),
            ("No: count it", {"add_to_catch": [label or name]}),
        ],
    )


def question_on_two_cuts(
    table: str, cuts: tuple[list[int], list[int]], names: Sequence[str], labels: Sequence[str]
) -> Question:
    one, other = (quoted_list(names[series] for series in cut) for cut in cuts)
    return Question(
        f"{table}: {one} add up to the same as {other}, so the catch seems to be given twice. "
        "Name one of the two sets in `leave_out`.",
        question="Which of the two sets should be used?",
        answers=[
            (listed(names[series] for series in kept), {"leave_out": [labels[series] for series in dropped]})
            for kept, dropped in (cuts, cuts[::-1])
        ],
    )


def question_on_a_limit(table: str, name: str) -> Question:
    cause = f"{table}: {quoted(name)} looks like a quota: it is round or stays the same, and the rest seldom exceed it."
    return whether_catch(cause, [name], f"Is {name!r} a catch?")
