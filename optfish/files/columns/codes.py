"""Headers that differ in one short code. Beside Catch_DK, the SE of Catch_SE is Sweden and the NO is Norway."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from optfish.files.words import vocabulary as v
from optfish.files.words.headers import spelling, words
from optfish.files.words.meanings import AMOUNTS, MEASURES, Meaning, meaning

LONGEST = 3
NEVER_CODES = AMOUNTS | v.SUMS | v.QUOTA | v.BIOMASS | MEASURES | v.DESCRIPTIVE - {"id", "ci"} | {"cv", "yr"}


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


def _is_catch(said: Meaning) -> bool:
    return said.role == "catch" and not said.about
