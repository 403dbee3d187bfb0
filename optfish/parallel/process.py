"""Speed-ups for a process that is optfish's alone: the command, or a local worker. A user's own is left as it is."""

import atexit
import gc
import sys

# Pyomo's models are many small objects in cycles. At Python's default of 700, collecting takes a tenth of the time.
_GC_THRESHOLDS = (50_000, 2, 10)


def tune_process() -> None:
    gc.set_threshold(*_GC_THRESHOLDS)
    atexit.register(gc.freeze)  # spares the collections at exit
    _defer_pyomo_imports()


def _defer_pyomo_imports() -> None:
    """Pyomo's import hook loads scipy.stats with scipy, and pyplot with matplotlib. Without it, they load on use."""
    import numpy  # noqa: F401  (first, so that Pyomo registers its number types without the hook)
    from pyomo.common import dependencies

    hook = getattr(dependencies, "DeferredImportCallbackFinder", ())
    sys.meta_path[:] = [finder for finder in sys.meta_path if not isinstance(finder, hook)]
