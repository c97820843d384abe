"""The first import leaves out SciPy's statistics, and does them no harm."""

import subprocess
import sys

SCRIPT = """
import gc, sys
import calandria
calandria.Flowsheet
assert "scipy.stats" not in sys.modules and gc.isenabled()
from calandria.core.importing import quick_imports
with quick_imports():
    from scipy.stats import norm
import scipy.stats
assert scipy.stats.norm is norm and norm.cdf(0) == 0.5
"""


def test_statistics_are_loaded_only_when_they_are_used():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
