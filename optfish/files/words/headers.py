"""What a header says, apart from its case, punctuation and unit."""

import re
import unicodedata
from functools import lru_cache

YEAR_NAMES = (
    *("year", "yr", "years", "season", "fishing year", "fishing season", "calendar year", "yyyy"),
    *("annee", "annees", "ano", "anos", "anio", "anno", "jahr", "tahun", "mwaka", "saison", "temporada"),
)
UNIT_WORD = (
    r"(?:t|mt|kt|kgs?|g|lbs?|tonnes?|tons?|toneladas?|metric|thousands?|millions?|'?1?000s?|numbers|mm|cm|m|"
    r"days?|nights?|hours?|hrs?|h|hauls?|trips?|sets|hooks?|boats?|vessels?|usd|eur|gbp|%)"
)
UNIT = re.compile(rf"(?:per[ _])?{UNIT_WORD}(?:[ _/-](?:per[ _])?{UNIT_WORD})*", re.IGNORECASE)
TRAILING_UNIT = re.compile(rf"[ _,./]+(?:in[ _])?({UNIT.pattern})$", re.IGNORECASE)
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
REPEAT_NUMBER = re.compile(r" #\d+$")
LONGEST_HEADER = 200


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """'Landings (mt)' as ('Landings', 'mt'), and 'catch_kg' as ('catch', 'kg')."""
    header = REPEAT_NUMBER.sub("", header[:LONGEST_HEADER])
    if units := BRACKETED.findall(header):
        return BRACKETED.sub(" ", header).strip(), units[-1].strip()
    if match := TRAILING_UNIT.search(header):
        return header[: match.start()], match[1].replace("_", " ")
    return header, ""


def spelling(header: str) -> list[str]:
    """The words and numbers of a header without accents: 'TotalCatch2' is Total, Catch, 2."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", plain)


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    return tuple(word.casefold() for word in spelling(header))


def key(header: str) -> str:
    return "".join(words(header)) or header


def means(header: str, name: str) -> bool:
    return key(name) in (key(header), key(split_unit(header)[0]))


def is_year_header(header: str) -> bool:
    return key(split_unit(header)[0]) in _YEAR_KEYS


def is_unit(text: str) -> bool:
    return bool(BRACKETED.fullmatch(text) or UNIT.fullmatch(text[:LONGEST_HEADER]))


_YEAR_KEYS = frozenset(map(key, YEAR_NAMES))
