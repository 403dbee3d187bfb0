"""The units that headers state, and the factors between them."""

import re
from dataclasses import dataclass

from optfish.files import vocabulary as v
from optfish.files.headers import words

TONNES = dict.fromkeys(["t", "mt", "tm", "ton", "tons", "tonne", "tonnes", "tonelada", "toneladas", "tlw"], 1.0)
TONNES |= dict.fromkeys(["kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"], 1e-3)
TONNES |= dict.fromkeys(["lb", "lbs", "pound", "pounds"], 0.45359237e-3) | {"kt": 1e3, "g": 1e-6, "kuintal": 0.1}
MULTIPLES = dict.fromkeys(["thousand", "thousands", "000", "1000", "mil", "miles", "milliers", "ribu"], 1e3)
MULTIPLES |= dict.fromkeys(["million", "millions", "millones", "milhoes", "juta", "1000000"], 1e6) | {"100": 1e2}
SIGNS = {"US$": " usd ", "$": " dollar ", "€": " eur ", "£": " gbp "}
SYNONYMS = {
    "day": "d jour dia hari",
    "hour": "h hr heure hora jam",
    "trip": "sortie maree viaje marea viagem viagen",
    "boat": "vessel bateau bateaux navire barco kapal",
    "usd": "dollar",
    "eur": "euro",
    "idr": "rp rupiah",
    "fish": "number n no individual piece ekor",
}
_USUAL_WORD = {word: usual for usual, others in SYNONYMS.items() for word in others.split()}


@dataclass(frozen=True)
class Unit:
    """`size` times a base unit, which is tonnes for any weight. `base` is empty where only a multiple is stated."""

    base: frozenset[str]
    size: float


def parse_unit(text: str) -> Unit:
    for sign, name in SIGNS.items():
        text = text.replace(sign, name)
    said = words(re.sub(r"(?<=\d)[, ](?=000)|(?<=000)s", "", text))
    size, base = 1.0, set()
    for word in said:
        size *= MULTIPLES.get(word, 1.0) * TONNES.get(word, 1.0)
        if word not in MULTIPLES and (word not in v.PLAIN or word in ("fish", "d")):
            singular = word.removesuffix("s") or word
            base.add(_USUAL_WORD.get(singular, singular))
    if TONNES.keys() & said:
        return Unit(frozenset({"t"}), size)
    return Unit(frozenset(base - {"fish"} or base), size)


def factor(source: str, target: str) -> float | None:
    """What a number in `source` is multiplied by to be in `target`; None where they measure different things.

    A unit that is not stated agrees with any other, and 'days' with 'boat days'.
    """
    if not source or not target:
        return 1.0
    one, other = parse_unit(source), parse_unit(target)
    alike = one.base == other.base or one.base - {"boat", "net"} == other.base - {"boat", "net"} != set()
    return one.size / other.size if alike or not one.base or not other.base else None


def is_weight(text: str) -> bool:
    return parse_unit(text).base == {"t"}
