"""Which columns of a table are its catch, effort and indices. A column that is in doubt is asked about or left out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optfish.files.formats.cells import as_text, is_label, looks_numeric
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import divides_rows, is_time_header
from optfish.files.words.headers import spelling, split_unit, words
from optfish.files.words.meanings import Meaning, Role, is_catch_rate, meaning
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
    """

    catch: str | None
    effort: str | None
    indices: list[str]
    fleets: list[FleetColumns] = field(default_factory=list)
    rivals: list[FleetColumns] = field(default_factory=list)
    unsure: list[str] = field(default_factory=list)

    @property
    def catches(self) -> list[str]:
        return [header for header in (self.catch, *(fleet.catch for fleet in self.fleets)) if header]

    @property
    def efforts(self) -> list[str]:
        return [header for header in (self.effort, *(fleet.effort for fleet in self.fleets)) if header]

    @property
    def measured(self) -> list[str]:
        return [*self.catches, *self.efforts, *self.indices]


def assign_roles(
    table: Grid, catch: str | None, effort: str | None, indices: Sequence[str] | None, taken: Collection[str]
) -> Roles:
    """`catch`, `effort` and `indices` are the headers that options name, and `taken` those that have another use."""
    given = {catch, effort, *(indices or ()), *taken}
    found = {header: _meaning(table, header) for header in table.columns if header not in given}
    found = {header: said for header, said in found.items() if not is_time_header(header)}
    beside = [header for header in given if header]
    roles = Roles(catch, effort or None, list(indices or ()))
    catches = [header for header, said in found.items() if said.role == "catch" and not said.about]
    found |= _named_efforts(found, [found[header].name for header in catches])
    efforts = _candidates(table, "effort", found, beside, {found[header].name for header in catches})
    if indices is None:
        roles.indices = _candidates(table, "index", found, beside, {meaning(h).name for h in (*beside, *catches)})
    pairs = [
        FleetColumns(_fleet_name(c, found[c]), c, next((e for e in efforts if found[e].name == found[c].name), None))
        for c in catches
    ]
    problems: list[str] = []
    if not catch:
        fleets = [pair for pair in pairs if found[pair.catch].name]
        if _are_fleets(table, fleets, found):
            roles.fleets = fleets if effort is None else [fleet._replace(effort=None) for fleet in fleets]
        rest = [header for header in catches if header not in roles.catches]
        roles.catch = _only(table, "catch", _plainest(rest, found), problems)
        if not roles.catches and not problems:
            problems.append(_no_catch(table, found))
    if effort is None:
        rest = [header for header in efforts if header not in roles.efforts]
        own = meaning(roles.catch).name if roles.catch else ()
        rest = [header for header in rest if found[header].name == own] or rest
        if not efforts and not roles.indices:
            # A count of boats or days stands for effort only where the table has nothing better to fit.
            rest = _counts(table, found)
        if roles.efforts:
            rest = [header for header in rest if not found[header].name]
        roles.effort = _only(table, "effort", rest, problems)
    if problems:
        raise InputError(*problems)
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
        raise InputError(
            f"{table.name} has a catch, but the header{'s' * (len(suspects) > 1)} {quoted_list(suspects)} could be "
            "effort, an index of abundance or neither. Name one as `effort_column` or in `index_columns`, "
            "or give an empty `effort_column` to go by catch alone."
        )


def holds_numbers(table: Grid, header: str) -> bool:
    cells = set(table.written(header))
    return sum(map(looks_numeric, cells)) > sum(map(is_label, cells))


def _meaning(table: Grid, header: str) -> Meaning:
    said = meaning(header)
    if kind := table.kinds.get(header):
        name = tuple(word for word in words(header) if word not in v.TOTAL | {kind.lower(), "value"})
        return Meaning(meaning(kind).role, name=name)
    # 'Survey' may head the surveys' names, and 'Effort unit' their units.
    cells = set(table.written(header)) if said.role else ()
    return (
        Meaning()
        if any(map(is_label, cells)) and not any(as_text(c)[:1].isdigit() or looks_numeric(c) for c in cells)
        else said
    )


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


def _plainest(catches: list[str], found: dict[str, Meaning]) -> list[str]:
    """'Catch' or 'Total catch' goes before 'Catch of chambo', and a weight before a count."""
    catches = [header for header in catches if not found[header].name] or catches
    return [header for header in catches if not v.COUNTED.intersection(words(header))] or catches


def _are_fleets(table: Grid, parts: list[FleetColumns], found: dict[str, Meaning]) -> bool:
    """Catches add up if they are by gear or country, or each has its effort; by species they do not."""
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
        raise InputError(f"{table.name} has {each!r}, which is a rate and not the whole fleet's effort. {step}.")
    counts = [header for header, said in numeric.items() if said.role == "count" and said.understood]
    return [header for header in counts if not divides_rows(header, table.written(header))]


def _only(table: Grid, role: str, candidates: list[str], problems: list[str]) -> str | None:
    if len(candidates) > 1:
        added = f", or add them up with '{' + '.join(candidates)}'" if role == "catch" and len(candidates) < 5 else ""
        problems.append(
            f"{table.name} has several {role} columns: {quoted_list(candidates)}. "
            f"Choose one with `{role}_column`{added}."
        )
    return candidates[0] if candidates else None


def _no_catch(table: Grid, found: dict[str, Meaning]) -> str:
    if any(v.LENGTH - {"size"} & {*words(header)} for header in table.columns):
        return f"{table.name} holds lengths and no column 'catch'. `optfish cohort` analyses lengths."
    if any(said.role == "index" for said in found.values()) and not any(said.role is None for said in found.values()):
        return f"{table.name} has an index and no column 'catch'. Give the file of catches with it, as a second source."
    return (
        f"{table.name} has no column 'catch'. Its columns are {quoted_list(table.columns)}; "
        "name the one with the catch as `catch_column`."
    )


def _may_show_abundance(table: Grid, header: str) -> bool:
    said, cells = meaning(header), table.written(header)
    if said.role == "catch" or divides_rows(header, cells):
        return False
    known = said.about or (said.name and not said.unknown and v.SPECIES.intersection(said.name))
    if said.role is None and known and not MAY_BE_EFFORT.intersection(words(header)):
        return False
    if said.about == "description" and {*words(header)} & (v.PRICE | v.COST):
        return False
    values = table.checked_numbers(header)[0]
    steps = np.diff(values[~np.isnan(values)])
    return holds_numbers(table, header) and not (np.all(steps == 1) or np.all(steps == 0))
