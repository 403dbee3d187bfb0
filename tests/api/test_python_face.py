import inspect
import subprocess
import sys

import pandas as pd
import pytest

import optfish
from optfish.api.options import COMMAND_OPTIONS
from optfish.plans.settings import PlanSettings


@pytest.mark.parametrize("command", COMMAND_OPTIONS)
def test_the_signature_and_the_help_have_every_option(command):
    function = getattr(optfish, command.replace("-", "_"))
    signature = inspect.signature(function)
    for name, option in COMMAND_OPTIONS[command].taken().items():
        assert signature.parameters[name].annotation not in (None, inspect.Parameter.empty)
        assert f"{name}: {option.help}" in " ".join(function.__doc__.split())
    assert "docs/" not in function.__doc__
    assert getattr(optfish, signature.return_annotation.__name__) is signature.return_annotation


def test_settings_are_checked_frozen_and_know_what_was_given():
    settings = PlanSettings(max_cut=0.1, risk=None)
    assert repr(settings) == "PlanSettings(max_cut=0.1)"
    assert (settings.given, settings.horizon, settings.replace(max_cut=None).given) == ({"max_cut": 0.1}, 30, {})
    with pytest.raises(AttributeError):
        settings.horizon = 5
    with pytest.raises(optfish.InputError, match="`max_cut` must be"):
        settings.replace(max_cut=10)


def test_the_help_imports_nothing_heavy():
    code = "import sys, optfish.cli.main; print({'numpy', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"K": [9, 11], "B": [2, 4]}, "(?s)'K'.*Did you mean `k`.*'B'"), ({"r": [0.4, None]}, "every row of 'r'")],
)
def test_an_ensemble_that_would_be_misread_is_refused(columns, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.Fishery(r=0.5, k=10, q=0.1, biomass=3, effort=3, price=9, cost=2, ensemble=pd.DataFrame(columns))
