import subprocess
import sys

import pytest

SCRIPT = """
import sys
from optfish.parallel.process import tune_process

tune_process()
import numpy as np
import optfish
from pyomo.common.dependencies import scipy, scipy_available
from pyomo.common.numeric_types import native_numeric_types

optfish.assess("kapenta")
assert "scipy.stats" not in sys.modules
assert np.float32 in native_numeric_types
assert scipy_available and scipy.stats.norm.cdf(0) == 0.5
"""


@pytest.mark.slow
def test_a_tuned_process_loads_scipy_stats_only_on_use():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
