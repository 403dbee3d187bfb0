"""Which columns of a table are its catch, effort and indices. A column that is in doubt is asked about or left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optfish.files.columns.amounts import Amounts
from optfish.files.columns.catches import CatchChoice, Catches, bare_name
from optfish.files.columns.divisions import names_indices
from optfish.files.formats.cells import Cell, as_text, is_label, is_missing, looks_numeric
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.questions import Answer, Question, one_of, together
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import divides_rows, is_time_header
from optfish.files.words.headers import key, spelling, split_unit, words
from optfish.files.words.meanings import Meaning, Role, is_catch_rate, meaning, usual_role
from optfish.files.words.parts import likeness, says_quota
from optfish.model.errors import InputError

MAY_BE_EFFORT = frozenset({"time", "duration", "power", "capacity", "fleet"})


class FleetColumns(NamedTuple):
    name: str
    catch: str
    effort: str | None


@dataclass
class Roles:
    """Headers by role. `catch` and `effort` are None where only `fleets` have theirs.

    `rivals` are the catch and effort columns that were passed over, and `unsure` those that may be an index or effort.
    `totals`, `reasons`, `notes` and `doubts` are as in `Catches`.
    """

    catch: str | None
    effort: str | None
    indices: list[str]
    fleets: list[FleetColumns] = field(default_factory=list)
    rivals: list[FleetColumns] = field(default_factory=list)
    unsure: list[str] = field(default_factory=list)
    totals: dict[str, list[str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def catches(self) -> list[str]:
        return [header for header in (self.catch, *(fleet.catch for fleet in self.fleets)) if header]

    @property
    def efforts(self) -> list[str]:
        return [header for header in (self.effort, *(fleet.effort for fleet in self.fleets)) if header]

    @property
    def measured(self) -> list[str]:
        return [*self.catches, *self.totals, *self.efforts, *self.indices]


def assign_roles(
    table: Grid,
    catch: str | None,
    effort: str | None,
    indices: Sequence[str] | None,
    taken: Collection[str],
    added: Collection[str] = (),
) -> Roles:
    """`catch`, `effort` and `indices` are the headers that options name, and `taken` those that have another use.

    `added` are said to be parts of the catch.
    """
    given = {catch, effort, *(indices or ()), *taken}
    found = {header: _meaning(table, header) for header in table.columns if header not in given}
    found = {header: said for header, said in found.items() if not is_time_header(header)}
    beside = [header for header in given if header]
    errors: list[InputError] = []
    try:
        chosen = CatchChoice(table, found, [header for header in added if header in found]).choose(catch)
    except Question as question:
        errors, chosen = [question], Catches()
    roles = Roles(
        chosen.whole,
        effort or None,
        list(indices or ()),
        reasons=chosen.reasons,
        notes=chosen.notes,
        doubts=chosen.doubts,
    )
    catches = [header for header, said in found.items() if said.role == "catch" and not said.about]
    names = {found[header].name for header in catches}
    found |= _named_efforts(found, sorted(names))
    efforts = _candidates(table, "effort", found, beside, names)
    if indices is None:
        roles.indices = _candidates(table, "index", found, beside, names | {meaning(h).name for h in beside})
        roles.indices = roles.indices or _beside_their_names(table, found, catches)
    effort_of = {c: next((e for e in efforts if found[e].name == found[c].name), None) for c in catches}
    _keep_totals_with_effort(chosen, effort_of)
    fleets = [
        FleetColumns(_fleet_name(header, found[header]), header, effort_of[header] if effort is None else None)
        for header in chosen.parts
    ]
    if not chosen.whole or _are_fleets(
        table, [fleet._replace(effort=effort_of[fleet.catch]) for fleet in fleets], found
    ):
        roles.fleets, roles.totals = fleets, chosen.totals
    if not roles.catches and not errors:
        errors.append(_no_catch(table, found))
    if effort is None:
        rest = [header for header in efforts if header not in roles.efforts]
        own = meaning(roles.catch).name if roles.catch else ()
        rest = [header for header in rest if found[header].name == own] or rest
        if not efforts and not roles.indices:
            # A count of boats or days stands for effort only where the table has nothing better to fit.
            rest = _counts(table, found)
        if roles.efforts:
            rest = [header for header in rest if not found[header].name]
        roles.effort = _only(table, "effort", rest, errors)
    if errors:
        raise together(errors)
    roles.rivals = [
        FleetColumns("", c, e) for c in catches for e in efforts if c not in roles.measured and e not in roles.measured
    ]
    skipped = {"effort": effort is not None, "index": indices is not None}
    roles.unsure = [
        header
        for header, said in found.items()
        if header not in roles.measured + efforts and not said.about and skipped.get(said.role or "") is False
        if holds_numbers(table, header)
    ]
    return roles


def require_abundance(table: Grid, unused: list[str]) -> None:
    """Stop where a column that was left out may be all that stands between catch alone and an assessment."""
    suspects = [header for header in unused if _may_show_abundance(table, header)]
    if logged := [header for header in suspects if meaning(header).about == "log"]:
        raise InputError(
            f"{table.name} has {logged[0]!r} on a log scale, but an index must be proportional to the stock. "
            "Replace each value by its exponential, and take 'log' out of the header."
        )
    if suspects:
        answers: list[Answer] = [(f"{header} is the effort", {"effort_column": header}) for header in suspects]
        answers += [(f"{header} is an index", {"index_columns": [header]}) for header in suspects]
        raise Question(
            f"{table.name} has a catch, but the header{'s' * (len(suspects) > 1)} {quoted_list(suspects)} could be "
            "effort, an index of abundance or neither. Name one as `effort_column` or in `index_columns`, "
            "or give an empty `effort_column` to go by catch alone.",
            question="Is one of these columns the effort or an index of abundance?",
            answers=[*answers, ("Neither: go by catch alone", {"effort_column": ""})],
        )


def holds_numbers(table: Grid, header: str) -> bool:
    cells = set(table.written(header))
    return sum(map(looks_numeric, cells)) > sum(map(is_label, cells))


def _meaning(table: Grid, header: str) -> Meaning:
    said = meaning(header)
    if kind := table.kinds.get(header):
        name = tuple(word for word in bare_name(header) if word != kind.lower())
        return Meaning(meaning(kind).role, name=name)
    # 'Survey' may head the surveys' names, and 'Effort unit' their units.
    cells = set(table.written(header)) if said.role else set()
    if _is_a_letter_in_a_list(table, header) or (said.role == "index" and _numbers_the_indices(table, header, cells)):
        return Meaning()
    return (
        Meaning()
        if any(map(is_label, cells)) and not any(as_text(c)[:1].isdigit() or looks_numeric(c) for c in cells)
        else said
    )


def _is_a_letter_in_a_list(table: Grid, header: str) -> bool:
    """C is the catch and E the effort, but not after A and B."""
    return len(header) == 1 and {"a", "b"} <= {other.casefold() for other in table.columns}


def _numbers_the_indices(table: Grid, header: str, cells: set[Cell]) -> bool:
    """Beside the index itself, 'Survey' may hold 1 for the first survey and 2 for the second."""
    texts = {as_text(cell) for cell in cells if not is_missing(cell)}
    counted = 1 < len(texts) <= len(table.cells) / 5 and texts == {str(n + 1) for n in range(len(texts))}
    return counted and any(other != header and usual_role(other) == "index" for other in table.columns)


def _beside_their_names(table: Grid, found: dict[str, Meaning], catches: list[str]) -> list[str]:
    """Beside a column of the surveys' names, 'Biomass' or 'Value' is what they found."""
    if not any(names_indices(header, table.written(header)) for header in found):
        return []
    plain = [h for h, said in found.items() if not (said.role or said.name or said.about) or key(h) in v.VALUE]
    plain = [header for header in plain if header not in catches and holds_numbers(table, header)]
    return plain if len(plain) == 1 else []


def _keep_totals_with_effort(chosen: Catches, effort_of: dict[str, str | None]) -> None:
    """A subtotal that has an effort, where its parts have none, is the fleet."""
    for total, parts in reversed(list(chosen.totals.items())):
        if effort_of[total] and {*parts} <= {*chosen.parts} and not any(effort_of[part] for part in parts):
            chosen.parts = [total, *(header for header in chosen.parts if header not in parts)]
            chosen.reasons |= dict.fromkeys(parts, f"a part of {total!r}")
            chosen.totals = {
                other: [*(part for part in own if part not in parts), total] if {*parts} < {*own} else own
                for other, own in chosen.totals.items()
                if {*parts} < {*own} or not {*parts} & {*own}
            }


def _named_efforts(found: dict[str, Meaning], fleets: list[tuple[str, ...]]) -> dict[str, Meaning]:
    """Beside 'Trap catch', the trap in 'Trap effort' is that fleet's name, and not a unit of effort."""
    return {
        header: replace(said, name=name)
        for name in sorted(fleets, key=len)
        for header, said in found.items()
        if said.role == "effort" and {*said.name} < {*name} <= {*words(split_unit(header)[0])}
    }


def _candidates(
    table: Grid, role: Role, found: dict[str, Meaning], beside: list[str], names: set[tuple[str, ...]]
) -> list[str]:
    """The understood columns of a role. A word that also tells another measure's column apart is a name."""
    own = {header: said for header, said in found.items() if said.role == role and not said.about}
    others = [h for h in (*own, *beside) if meaning(h).role == role and not meaning(h).about]

    def extends(header: str, said: Meaning, other: str) -> bool:
        """Beside 'Survey' or 'Survey biomass', 'Survey xyz' tells something about it; cpue_JPN is a fleet's."""
        if {*said.unknown} <= {*words(other)}:
            return False
        coded = all(word.isupper() for word in spelling(header) if word.casefold() in said.unknown)
        return {*words(split_unit(other)[0])} < {*words(header)} or not (coded or meaning(other).name or "_" in other)

    def is_understood(header: str, said: Meaning) -> bool:
        if not said.unknown or said.name in names:
            return True
        counts = role == "index" and not said.codes and not is_catch_rate(header) and _is_whole(table, header)
        return (
            said.understood
            and not any(extends(header, said, other) for other in others)
            and not (counts and "_" in header)
        )

    return [header for header, said in own.items() if is_understood(header, said)]


def _is_whole(table: Grid, header: str) -> bool:
    """Whether the column looks like a count of stations or samples."""
    values = table.checked_numbers(header)[0]
    values = values[~np.isnan(values)]
    return bool(np.all(values == np.round(values)) and np.all(values < 1000))


def _are_fleets(table: Grid, parts: list[FleetColumns], found: dict[str, Meaning]) -> bool:
    """Beside the whole catch, parts are fleets if they are by gear or country, or each has its effort."""
    names = [found[part.catch].name for part in parts]
    if len(set(names)) < max(len(names), 2):
        return False
    own = [{*name} - set.intersection(*map(set, names)) for name in names]
    return all(
        not name & v.SPECIES and (part.effort or part.catch in table.kinds or name and name <= v.GEARS | v.PLACES)
        for part, name in zip(parts, own, strict=True)
    )


def _fleet_name(header: str, said: Meaning) -> str:
    return " ".join(word for word in spelling(header) if word.casefold() in said.name)


def _counts(table: Grid, found: dict[str, Meaning]) -> list[str]:
    numeric = {header: said for header, said in found.items() if holds_numbers(table, header)}
    if each := next((header for header, said in numeric.items() if said.about == "each"), None):
        fleet = next((h for h in numeric if h != each and {*words(h)} & (v.CRAFT | {"fleet"})), None)
        step = f"Give `effort_column` as '{fleet} * {each}'" if fleet else "Add a column 'effort' with the total"
        answers: list[Answer] = [(f"{fleet} times {each}", {"effort_column": f"{fleet} * {each}"})] if fleet else []
        raise Question(
            f"{table.name} has {each!r}, which is a rate and not the whole fleet's effort. {step}.",
            question="What is the whole fleet's effort?",
            answers=[*answers, ("It is not known: go by catch alone", {"effort_column": ""})],
        )
    counts = [header for header, said in numeric.items() if said.role == "count" and said.understood]
    return [header for header in counts if not divides_rows(header, table.written(header))]


def _only(table: Grid, role: str, candidates: list[str], errors: list[InputError]) -> str | None:
    if len(candidates) > 1:
        problem = (
            f"{table.name} has several {role} columns: {quoted_list(candidates)}. Choose one with `{role}_column`."
        )
        answers = one_of(f"{role}_column", candidates)
        errors.append(Question(problem, question=f"Which column is the {role}?", answers=answers))
    return candidates[0] if candidates else None


def _no_catch(table: Grid, found: dict[str, Meaning]) -> InputError:
    if any(v.LENGTH - {"size"} & {*words(header)} for header in table.columns):
        return InputError(f"{table.name} holds lengths and no column 'catch'. `optfish cohort` analyses lengths.")
    if any(said.role == "index" for said in found.values()) and not any(
        said.role in (None, "catch") for said in found.values()
    ):
        return InputError(
            f"{table.name} has an index and no column 'catch'. Give the file of catches with it, as a second source."
        )
    numeric = [header for header in found if likeness(header, table.written(header), table.columns) != "no"]
    answers, more = one_of("catch_column", [h for h in found if holds_numbers(table, h)]), ""
    if len(numeric) > 1:
        more = ", or each fleet's column in `add_to_catch`"
        totals = Amounts(table).possible_totals([header for header in found if holds_numbers(table, header)])
        if len(parts := [header for header in numeric if header not in totals]) > 1:
            answers += [(f"The sum of {', '.join(parts)}", {"add_to_catch": parts})]
    return Question(
        f"{table.name} has no column 'catch'. Its columns are {quoted_list(table.columns)}; "
        f"name the one with the catch as `catch_column`{more}.",
        question="Which column is the catch?",
        answers=answers,
    )


def _may_show_abundance(table: Grid, header: str) -> bool:
    said, cells = meaning(header), table.written(header)
    if said.role == "catch" or divides_rows(header, cells) or says_quota(header):
        return False
    known = said.about or (said.name and not said.unknown and v.SPECIES.intersection(said.name))
    if said.role is None and known and not MAY_BE_EFFORT.intersection(words(header)):
        return False
    if said.about == "description" and {*words(header)} & (v.PRICE | v.COST):
        return False
    values = table.checked_numbers(header)[0]
    steps = np.diff(values[~np.isnan(values)])
    return holds_numbers(table, header) and not (np.all(steps == 1) or np.all(steps == 0))
