"""The units that headers state, and the factors between them."""

import re
from dataclasses import dataclass

from optfish.files.words import vocabulary as v
from optfish.files.words.headers import BRACKETED, words

TONNES = dict.fromkeys(["t", "mt", "tm", "ton", "tons", "tonne", "tonnes", "tonelada", "toneladas", "tlw"], 1.0)
TONNES |= dict.fromkeys(["kg", "kgs", "kilo", "kilos", "kilogram", "kilograms"], 1e-3)
TONNES |= dict.fromkeys(["lb", "lbs", "pound", "pounds"], 0.45359237e-3) | {"kt": 1e3, "g": 1e-6, "kuintal": 0.1}
MULTIPLES = dict.fromkeys(["thousand", "thousands", "000", "1000", "mil", "miles", "milliers", "ribu"], 1e3)
MULTIPLES |= dict.fromkeys(["million", "millions", "millones", "milhoes", "juta", "1000000"], 1e6) | {"100": 1e2}
RATE = re.compile(r"/|\b(?:per|par|por)\b", re.IGNORECASE)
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
GENERIC = frozenset({"boat", "net", "trawl"})
_USUAL_WORD = {word: usual for usual, others in SYNONYMS.items() for word in others.split()}


@dataclass(frozen=True)
class Unit:
    """`size` times a base unit, which is tonnes for any weight. `base` is empty where only a multiple is stated."""

    base: frozenset[str]
    size: float


def parse_unit(text: str) -> Unit:
    for sign, name in SIGNS.items():
        text = text.replace(sign, name)
    # 'USD of 2015' names a base year.
    text = re.sub(r"\b(19|20)\d\d\b|\b(real|constant|current)\b", "", text)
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
    alike = one.base == other.base or (one.base ^ other.base <= GENERIC and bool(one.base & other.base))
    return one.size / other.size if alike or not one.base or not other.base else None


def is_weight(text: str) -> bool:
    return parse_unit(text).base == {"t"}


def split_rate(header: str) -> tuple[str, str]:
    """'Beach price (MWK/kg)' as ('MWK', 'kg'), and 'cost_per_day' as ('', 'day'). What is not stated is empty."""
    text = next((part for part in BRACKETED.findall(header) if RATE.search(part)), header).replace("_", " ")
    before, per = (*RATE.split(text, maxsplit=1), "")[:2]
    if not per and words(text)[-1:] and words(text)[-1] in TONNES:
        per = words(text)[-1]  # price_usd_kg
    per = BRACKETED.sub("", per).strip(" )]")
    per = "" if set(words(per)) <= (v.PLAIN - {"fish"}) | v.EFFORT | v.CATCH | v.UNIT else per
    # A currency is a sign, a known name or three capitals, perhaps after a multiple such as 1000 but not a base year.
    tokens = re.findall(r"US\$|[$€£]|[^\W\d_]+|\d[\d,]*", before + " " + " ".join(BRACKETED.findall(header)))
    currency = next((t for t in tokens if t in SIGNS or t.lower() in v.MONEY), "")
    currency = currency or next((t for t in tokens[1:] if re.fullmatch("[A-Z]{3}", t) and not header.isupper()), "")
    multiples = [t for t in re.findall(r"[^\W_][\w,]*", before) if t.lower().replace(",", "") in MULTIPLES]
    return " ".join([*multiples[:1], currency]) if currency else "", per
