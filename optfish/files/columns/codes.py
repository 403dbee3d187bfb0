"""Headers that differ in one short code. Beside Catch_DK, the SE of Catch_SE is Sweden and the NO is Norway."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from optfish.files.words import vocabulary as v
from optfish.files.words.headers import spelling, words
from optfish.files.words.meanings import AMOUNTS, MEASURES, Meaning, meaning

LONGEST = 3
NEVER_CODES = AMOUNTS - {"mt"} | v.SUMS | v.QUOTA | v.BIOMASS | MEASURES | v.DESCRIPTIVE - {"id", "ci"} | {"yr"}


def with_codes(found: dict[str, Meaning], has_amounts: Callable[[str], bool]) -> dict[str, Meaning]:
    """The meanings, with a code that happens to be a word taken as a name where its fellows are names."""
    families = defaultdict(list)
    for header in found:
        parts = words(header)
        for place, word in enumerate(parts):
            if len(word) <= LONGEST and word.isalpha() and word not in NEVER_CODES:
                families[parts[:place], parts[place + 1 :], len(word)].append((header, word, spelling(header)[place]))
    result, codes = dict(found), set()
    for (before, after, _), members in families.items():
        named = [(found[h], word) for h, word, _ in members if _is_catch(found[h]) and word in found[h].name]
        has_whole = any(words(header) == before + after for header in found)
        for header, word, spelt in members if named else ():
            said, (fellow, code) = found[header], named[0]
            # One statistic or count beside one name may be just that.
            doubtful = said.about in v.STATISTICS or word in v.COUNTED
            if (doubtful and (len(members) < 3 or has_whole)) or (len(word) == LONGEST and not spelt.isupper()):
                continue
            if (not _is_catch(said) or word not in said.name) and has_amounts(header):
                result[header] = replace(fellow, name=tuple(word if own == code else own for own in fellow.name))
                codes.add(word)
    for header, said in found.items():
        if said.role in ("effort", "index") and (own := codes.intersection(words(header))):
            rest = meaning(" ".join(word for word in spelling(header) if word.casefold() not in own))
            if rest.understood and not rest.name:
                result[header] = replace(rest, name=tuple(own))
    return result


def differ_in_a_code(whole: str, other: str) -> bool:
    """As Catch_NO and Catch_SE do. In Catch_KG and Catch_SE, the one may be a unit and the other a statistic."""
    pairs = [pair for pair in zip(words(whole), words(other), strict=False) if pair[0] != pair[1]]
    if len(words(whole)) != len(words(other)) or len(pairs) != 1 or not len(pairs[0][0]) == len(pairs[0][1]) == 2:
        return False
    return pairs[0][0] not in AMOUNTS or bool(meaning(other).name)


def _is_catch(said: Meaning) -> bool:
    return said.role == "catch" and not said.about
