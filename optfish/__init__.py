"""Stock assessment, rebuilding plans and quota advice from catch and effort data."""

import os

__version__ = "0.1.0"

# In a checkout, solvers/, formulations/ and data/ lie beside this package; the wheel has them inside it.
if not os.path.isdir(os.path.join(__path__[0], "solvers")):
    __path__.append(os.path.dirname(__path__[0]))
