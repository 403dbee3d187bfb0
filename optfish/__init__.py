"""Stock assessment, rebuilding plans and quota advice from catch and effort data."""

import os as _os

import lazy_loader as _lazy_loader

from optfish.model.version import __version__  # noqa: F401

# In a checkout, solvers/, formulations/ and data/ lie beside this package; the wheel has them inside it.
if not _os.path.isdir(_os.path.join(__path__[0], "solvers")):
    __path__.append(_os.path.dirname(__path__[0]))

# The public names are listed in __init__.pyi. Importing each on first use keeps `optfish --help` quick.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__all__.remove("solvers")
