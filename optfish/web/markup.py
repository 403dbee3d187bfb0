"""The templates, which escape all that they are given, and the product's sentences as the page words them."""

import os
import re
from functools import cache

import jinja2
from markupsafe import Markup, escape

from optfish.api.options import ALL_OPTIONS
from optfish.model.version import __version__
from optfish.web.study import NAMED

# Options that the page has a control for, by that control's words.
_CONTROLS = {
    "initial_state": "how the stock stood",
    "resilience": "the kind of fish",
    "price": "the price",
    "cost": "the cost of fishing",
    "effort_per_vessel": "one boat's fishing in a year",
    "max_cut": "the largest cut in one year",
    "discount_rate": "the discount rate",
    "unreported": "the catch that the records miss",
    "jobs_per_effort": "jobs",
    "jobs": "jobs",
    "compliance": "compliance",
    "idle_cost": "the cost of lying idle",
    "entry_cost": "the cost of coming back",
    "by_fleet": "planning by fleet",
}


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optfish.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": prose, "unbroken": unbroken, "file_name": os.path.basename}
    environment.globals["version"] = __version__
    return environment


def prose(text: str) -> Markup:
    def as_control(match: re.Match[str]) -> str:
        kind, _, rest = match[1].partition(".")
        owner, _, option = rest.rpartition(".") if kind in NAMED else ("", "", match[1])
        if option not in _CONTROLS:
            return f"<code>{match[1]}</code>" if kind in ALL_OPTIONS or kind.startswith("optfish ") else match[0]
        words = str(escape(_CONTROLS[option])) + f" ({owner})" * bool(owner)
        starts_sentence = not match.start() or match.string[: match.start()].endswith(". ")
        return f"<em>{words[0].upper() + words[1:] if starts_sentence else words}</em>"

    return Markup(re.sub(r"`([^`]+)`", as_control, str(unbroken(text))))


def unbroken(text: str) -> Markup:
    """With no line break before a per cent sign."""
    return escape(text.replace(" %", "\N{NO-BREAK SPACE}%"))
