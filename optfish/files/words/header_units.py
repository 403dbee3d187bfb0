"""The unit that a header gives its column."""

from optfish.files.words.headers import BRACKETED, split_unit, words
from optfish.files.words.meanings import EFFORT_UNITS, meaning
from optfish.files.words.units import factor, is_weight
from optfish.model.errors import InputError


def unit_of(header: str) -> str:
    """The unit in a header, which is not the fleet's name in 'Effort (Zambia)'. 'Boat days' is its own unit."""
    if meaning(header).role == "count" and not BRACKETED.search(header):
        return " ".join(word for word in words(header) if word not in meaning(header).name)
    units = BRACKETED.findall(header) or [split_unit(header)[1]]
    return next((unit.strip() for unit in reversed(units) if not _is_a_name(unit, header)), "")


def required_factor(header: str, target: str) -> float:
    """The factor from one header's unit to another's."""
    if (found := factor(unit_of(header), unit_of(target))) is None:
        raise InputError(f"{header!r} and {target!r} are in units that cannot be added up. Give them in one unit.")
    return found


def _is_a_name(text: str, header: str) -> bool:
    said = set(words(text))
    return bool(said) and said <= set(meaning(header).name) and not said & EFFORT_UNITS and not is_weight(text)
