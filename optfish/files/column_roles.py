"""Which columns of a table are its catch, effort and indices."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from optfish.files.headers import split_unit, words
from optfish.files.messages import quoted_list
from optfish.files.table import Table
from optfish.model.errors import InputError

Role = Literal["catch", "effort", "fleet", "index"]


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


CATCH_WORDS = _vocabulary(
    "catch catches landings landing landed yield harvest removals production ct capture captures captura capturas"
)
EFFORT_WORDS = _vocabulary("effort efforts eff esfuerzo esforco")
FLEET_WORDS = _vocabulary("boat boats vessel vessels canoes fishers trips days nights hours hauls hooks sets")
FLEET_QUALIFIERS = _vocabulary("fishing fished number no n of total at sea net trawl")
INDEX_WORDS = _vocabulary("cpue lpue survey surveys abundance bt")
# Any other word before "index" may make it an index of prices or of the climate.
INDEX_QUALIFIERS = _vocabulary(
    "biomass stock relative obs observed standardised standardized commercial fishery fleet "
    "acoustic trawl longline gillnet seine"
)
# These make a column something about the catch, effort or index, and not the thing itself.
UNRELATED_WORDS = _vocabulary(
    "price prices value revenue cost costs cv se sd stdev error var variance lower upper ci share percent pct "
    "log ln pred predicted fitted residual limit quota tac allowable sustainable cumulative change "
    "note notes comment comments source flag unit units date month year id site type method"
)
YEARLY = re.compile(r"(/ ?|[ _]per[ _])(y|yr|year|annum|a|season)\b", re.IGNORECASE)
RATE = re.compile(r"/|\b(per|rate)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """Headers by role. `other_catches` and `other_efforts` are the candidates that an option passed over."""

    year: str
    catch: str
    effort: str | None
    indices: list[str]
    other_catches: list[str]
    other_efforts: list[str]

    @property
    def measured(self) -> list[str]:
        return [self.catch, *([] if self.effort is None else [self.effort]), *self.indices]


def assign_roles(
    table: Table,
    year_column: str | None,
    catch_column: str | None,
    effort_column: str | None,
    index_columns: Sequence[str] | None,
) -> Roles:
    problems: list[str] = []

    def named(option: str, name: str) -> str:
        try:
            return table.require(name)
        except InputError as error:
            problems.append(f"`{option}`: {error}")
            return ""

    def only(role: str, candidates: list[str]) -> str:
        if len(candidates) > 1:
            problems.append(
                f"{table.name} has several {role} columns: {quoted_list(candidates)}. Choose one with `{role}_column`."
            )
        return candidates[0] if candidates else ""

    try:
        year = named("year_column", year_column) if year_column else table.year_column()
    except InputError as error:
        year = ""
        problems += error.problems
    if isinstance(index_columns, str):
        index_columns = [index_columns]
    catch = named("catch_column", catch_column) if catch_column else ""
    effort = named("effort_column", effort_column) if effort_column else ""
    indices = [named("index_columns", name) for name in index_columns or ()]
    taken = [column for column in (year, catch, effort, *indices, table.stock_column) if column]
    if twice := sorted({column for column in taken if taken.count(column) > 1}):
        problems.append(f"Each column can have one role only, but the options give two to {quoted_list(twice)}.")

    def free(role: Role) -> list[str]:
        return [column for column in table.columns if column not in taken and usual_role(column) == role]

    if not catch_column and not (catch := only("catch", free("catch"))) and len(table.columns) > 1:
        problems.append(
            f"{table.name} has no column 'catch'. Its columns are {quoted_list(table.columns)}; "
            "name the one with the catch as `catch_column`."
        )
    if index_columns is None:
        indices = free("index")
    if effort_column is None:
        # A count of boats or days stands for effort only where the table has nothing better to fit.
        effort = only("effort", free("effort") or ([] if indices else free("fleet")))
    if problems or not catch:
        raise InputError(*problems or [f"{table.name} has no column 'catch'."])
    other_catches = [column for column in free("catch") if column != catch]
    other_efforts = [column for column in free("effort") if column != effort]
    return Roles(year, catch, effort or None, indices, other_catches, other_efforts)


@lru_cache(maxsize=4096)
def usual_role(header: str) -> Role | None:
    stem = words(split_unit(YEARLY.sub("", header))[0])
    said = {word for word in stem if not word.isdecimal()}
    if said & UNRELATED_WORDS and not (is_catch_rate(header) and said & UNRELATED_WORDS == {"unit"}):
        return None
    if is_catch_rate(header):
        return "index"
    if said & CATCH_WORDS or stem == ("c",):
        return None if said & INDEX_WORDS else "catch"
    if said & EFFORT_WORDS or stem == ("e",):
        return None if said & INDEX_WORDS else "effort"
    if said & INDEX_WORDS or stem[:1] == ("index",) or ("index" in said and said - {"index"} <= INDEX_QUALIFIERS):
        return "index"
    everything = set(words(header))
    return "fleet" if everything & FLEET_WORDS and said <= FLEET_WORDS | FLEET_QUALIFIERS else None


def is_catch_rate(header: str) -> bool:
    """Whether a header says CPUE, or catch per something other than a year."""
    said = set(words(header))
    return bool(
        said & {"cpue", "lpue"} or (said & CATCH_WORDS and RATE.search(YEARLY.sub("", header).replace("_", " ")))
    )


def is_survey(header: str) -> bool:
    return bool({"survey", "surveys"} & set(words(header)))
