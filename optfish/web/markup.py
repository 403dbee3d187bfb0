"""The templates, which escape all that they are given, and the product's sentences as the page words them."""

import os
import re
from functools import cache

import jinja2
from markupsafe import Markup, escape

from optfish.api.options import ALL_OPTIONS
from optfish.model.version import __version__

# Options that the page has a control for, by that control's words.
_CONTROLS = {
    "initial_state": "how the stock stood",
    "resilience": "the kind of fish",
    "price": "the price",
    "cost": "the cost of fishing",
    "effort_per_vessel": "one boat's fishing in a year",
    "max_cut": "the largest cut in one year",
    "discount_rate": "the discount rate",
    "by_fleet": "Plan for each fleet",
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
    environment.filters |= {"prose": prose, "file_name": os.path.basename}
    environment.globals["version"] = __version__
    return environment


def prose(text: str) -> Markup:
    def as_control(match: re.Match[str]) -> str:
        if match[1] in _CONTROLS:
            return f"<em>{escape(_CONTROLS[match[1]])}</em>"
        return f"<code>{match[1]}</code>" if match[1] in ALL_OPTIONS else match[0]

    return Markup(re.sub(r"`(\w+)`", as_control, str(escape(text))).replace(" %", "\N{NO-BREAK SPACE}%"))
