import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import optfish
from optfish.api.saved import MODULE_OF, OF_SETTINGS
from optfish.model.settings import Settings
from optfish.model.stored import OWN, STORED, UPGRADES, tag_of


@pytest.fixture(scope="module")
def classes():
    root = Path(optfish.__path__[0])
    for path in root.rglob("[a-z]*.py"):
        import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
    return {tag_of(cls): cls for key, cls in STORED.items() if not key.startswith(OWN)}


def test_every_tag_names_the_module_that_registers_it(classes):
    records = {tag: cls for tag, cls in classes.items() if not issubclass(cls, Settings)}
    assert MODULE_OF.keys() == {*records, *UPGRADES}
    for tag, module in MODULE_OF.items():
        source = inspect.getsource(sys.modules[module])
        if cls := records.get(tag):
            assert cls.__module__ == module or f"stored({cls.__name__})" in source, tag
        else:
            assert f'"{tag}"' in source


def test_one_module_brings_every_class_of_settings(classes):
    script = f"import {OF_SETTINGS}; from optfish.model.stored import STORED; print(*STORED)"
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {cls.__name__ for cls in classes.values() if issubclass(cls, Settings)} <= {*found}
