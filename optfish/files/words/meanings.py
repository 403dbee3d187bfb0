"""What a header means, when every word of it is accounted for."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from optfish.files.words import vocabulary as v
from optfish.files.words.headers import BRACKETED, LONGEST_HEADER, REPEAT_NUMBER, spelling, split_unit, words
from optfish.files.words.units import MULTIPLES, TONNES

Role = Literal["catch", "effort", "count", "index"]

PER = r"(?:/|(?<![^\W_])(?:per|par|por)(?![^\W_]))"
PERIODIC = re.compile(rf"{PER}[ _]?(y|yr|year|annum|an?|a[nñ]o|tahun|season|month|quarter)\b", re.IGNORECASE)
DENOMINATOR = re.compile(rf"{PER}([^()\[\]]*)", re.IGNORECASE)
JOINED_STATISTIC = re.compile(r"\b(?:(log|ln)(se|sd|cpue)|(se|sd)(log|ln)|(cpue)(se|sd|cv))\b", re.IGNORECASE)
SPELT_OUT = {r"\bs\.([ed])\b": r"s\1", r"\bc\.v\b|coef\w*\.? (of|de) varia\w+": "cv", "mises? [aà] terre": "landings"}
SPELT_OUT |= {r"(?<![\d.])2\.5 ?%": " lower ", r"97\.5 ?%": " upper "}
LETTERS: dict[tuple[str, ...], Role] = {("c",): "catch", ("obs", "c"): "catch", ("e",): "effort"}
LETTERS |= {("obs", "e"): "effort", ("obs", "i"): "index"}
EFFORT_UNITS = v.CRAFT | v.OPERATIONS | v.OPERATION
MEASURES = v.CATCH | v.EFFORT | v.CATCH_RATE | v.SURVEY | v.ABUNDANCE | v.INDEX
NAMES = v.GEARS | v.PLACES | v.KINDS_OF_INDEX | v.SPECIES
AMOUNTS = frozenset({*TONNES, *MULTIPLES, "metric"})
AREAS = frozenset({"area", "zone", "region"})
LONGEST_CODE = 4
_ALL_STATISTICS = frozenset[str]().union(*v.STATISTICS.values())
_KNOWN = MEASURES | NAMES | AMOUNTS | EFFORT_UNITS | v.PLAIN | v.TOTAL | v.LOG | {"80", "90", "95", "99"}


@dataclass(frozen=True)
class Meaning:
    """`role` is the measure that the header speaks of, and `about` what it gives in place of that measure, if anything:
    a key of `vocabulary.STATISTICS`, "log", "each" (effort for each boat or day) or "description".

    `name` holds the words that tell it from other columns of its role, of which `unknown` are in no vocabulary.
    These are `codes` where they look like JPN or LL1, and `named` where their place shows them to be a name.
    """

    role: Role | None = None
    about: str = ""
    name: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    codes: bool = False
    named: bool = False

    @property
    def understood(self) -> bool:
        return self.role is not None and not self.about and (not self.unknown or self.codes or self.named)


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    text = _tidied(header)
    rate = any(set(words(part)) & (EFFORT_UNITS | v.EFFORT) for part in DENOMINATOR.findall(text))
    if rate:
        text = DENOMINATOR.sub(" ", text)
    stem = words(BRACKETED.sub(" ", text))
    if role := LETTERS.get(tuple(word for word in words(split_unit(text)[0]) if not word.isdecimal())):
        return Meaning(role, name=tuple(filter(str.isdecimal, stem)))
    said = set(words(text))
    role = _role(set(stem), said, rate)
    if statistic := _statistic(said, role):
        return Meaning(role, statistic)

    allowed = _allowed(role, {*stem}, said, rate)
    rest = [word for word in spelling(text) if word.casefold() not in allowed]
    left = {word.casefold() for word in rest}
    # 'Area 7' and 'zone B' name a place, where 'area' alone is its size.
    placed = AREAS if len(left) > 1 and not left & {"km", "nm", "swept", "covered"} else frozenset()
    # A survey's days or hauls count its work; a CPUE may have its unit of effort in brackets.
    counted = (left & {*stem} if said & v.CATCH_RATE else left) & (EFFORT_UNITS | v.COUNTED) - v.GEARS - {"numbers"}
    if (left - placed) & v.DESCRIPTIVE or re.search("[%$€£]", text) or (role == "index" and (counted or "n" in left)):
        return Meaning(role, "description")
    if left & v.LOG:
        return Meaning(role, "log")
    if role == "catch" and said & v.MEAN:
        return Meaning(role, "description")
    if role in ("effort", "count") and (rate or (said & v.MEAN and not said & v.CRAFT)):
        return Meaning(role, "each")
    if role != "index":
        # Whatever else is in brackets is the unit, unless it is a name.
        rest = [word for word in rest if word.casefold() in {*stem} | NAMES or word[1:].islower() and word.istitle()]
    unknown = [word for word in rest if word.casefold() not in NAMES | placed and not word.isdecimal()]
    if role == "count" and unknown:
        return Meaning()
    codes = all(
        len(w) < LONGEST_CODE or w.isupper() and (len(w) == LONGEST_CODE or not text.isupper()) for w in unknown
    )
    return Meaning(
        role,
        name=tuple(word.casefold() for word in rest),
        unknown=tuple(word.casefold() for word in unknown),
        codes=codes and not _may_be_any_index(stem, unknown),
        named=_is_a_name(text, stem, unknown),
    )


def usual_role(header: str) -> Role | None:
    return meaning(header).role if meaning(header).understood else None


def is_catch_rate(header: str) -> bool:
    """Whether a header says CPUE, or catch per something other than a year."""
    said = set(words(header))
    return bool(said & v.CATCH_RATE or (said & v.CATCH and meaning(header).role == "index"))


def says_percent(header: str) -> bool:
    return "%" in header or bool(v.PERCENT.intersection(words(header)))


def is_survey(header: str) -> bool:
    return bool(v.SURVEY & set(words(header)))


def subject(header: str) -> frozenset[str]:
    """The words of a header that say which measure it, or its statistic, belongs to."""
    text = DENOMINATOR.sub(" ", re.sub(r"[\d.]+ ?%|(?<!\d)(80|90|95|99)(?!\d)", " ", _tidied(header)))
    ignored = v.BESIDE_A_STATISTIC | v.LOG | v.MEAN | v.PLAIN | AMOUNTS | v.UNIT
    return frozenset(words(text)) - ignored - _ALL_STATISTICS


def is_of_the_log(header: str) -> bool:
    return bool(v.LOG & set(words(_tidied(header))))


def _tidied(header: str) -> str:
    text = PERIODIC.sub("", REPEAT_NUMBER.sub("", header[:LONGEST_HEADER]))
    for pattern, short in SPELT_OUT.items():
        text = re.sub(pattern, short, text, flags=re.IGNORECASE)
    return "_".join(
        JOINED_STATISTIC.sub(lambda match: " ".join(filter(None, match.groups())), part) for part in text.split("_")
    )


def _role(stem: set[str], said: set[str], rate: bool) -> Role | None:
    if said & v.CATCH_RATE or (stem & v.CATCH and (rate or stem & {"rate", "rates", "taux", "tasa", "taxa", "laju"})):
        return "index"
    indexed = stem & (v.SURVEY | v.ABUNDANCE)
    if stem & v.CATCH:
        return None if indexed or stem & (v.INDEX | v.EFFORT) else "catch"
    if stem & v.EFFORT:
        return None if indexed else "effort"
    if indexed or stem & v.INDEX or (rate and stem and stem <= AMOUNTS):
        return "index"
    return "count" if said & (v.CRAFT | v.OPERATIONS) else None


def _allowed(role: Role | None, stem: set[str], said: set[str], rate: bool) -> frozenset[str]:
    """The words that neither change what a column of this role is nor tell it from another."""
    allowed = MEASURES | v.MEAN | v.PLAIN | v.TOTAL | AMOUNTS | {"per"} | ({"source"} - stem)
    if role in ("effort", "count"):
        standard = said & {"standard", "standardised", "standardized", "in"}
        allowed |= (EFFORT_UNITS | v.COUNTED | {"kw", "hp", "gt", "man"}) - v.UNIT - {"station"}
        return allowed | (v.UNIT if standard else v.UNIT - stem) | ({"time", "power"} - stem)
    if role == "index" and not rate and said & TONNES.keys() and said & EFFORT_UNITS:
        return allowed | EFFORT_UNITS  # cpue_kg_day
    return allowed | (v.COUNTED if role == "catch" or rate else {"value"} if role == "index" else set())


def _statistic(said: set[str], role: Role | None) -> str:
    if role == "catch" or not said & {"ci", "cl", "ic"}:
        said = said - {"lb"}  # pounds
    if role in ("catch", "effort") and not said & v.BESIDE_A_STATISTIC and said - _ALL_STATISTICS - _KNOWN:
        return ""  # 'Catch SE arm', 'Upper Shire landings'
    return next((name for name, signs in v.STATISTICS.items() if said & signs), "")


def _may_be_any_index(stem: tuple[str, ...], unknown: list[str]) -> bool:
    """An unknown word before 'index' may make it an index of prices or of the climate."""
    return bool(unknown) and not {*stem} & (MEASURES - v.INDEX) and not v.INDEX & {*stem[:1]}


def _is_a_name(text: str, stem: tuple[str, ...], unknown: list[str]) -> bool:
    """'Kariba survey' is a survey and so is survey_kariba, but 'Survey leader' is something else."""
    if not unknown or _may_be_any_index(stem, unknown):
        return False
    last_measure = max((position for position, word in enumerate(stem) if word in MEASURES), default=-1)
    after = [word for word in unknown if word.casefold() in stem[last_measure + 1 :]]
    return not after or "_" in text or (bool({*stem} & v.CATCH_RATE) and all(word[0].isupper() for word in after))
