import os
import subprocess
import sys

_SUM = """
import sys
import numpy as np
from app.runtime.exact_sums import PLACES, accumulate, round_sums

digits, sums = np.zeros((1, PLACES), np.int64), np.empty(1)
accumulate(np.array([[1e30], [0.25], [-1e30]]), digits)
round_sums(digits, sums)
print(sums[0], len(round_sums.stats.cache_hits), "numba.np.arraymath" in sys.modules)
"""


def test_cached_kernels_load_without_the_compiler(tmp_path):
    settings = os.environ | {"DRIFTWAKE_CACHE": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", _SUM], env=settings, text=True).split()
        for _ in range(2)
    )
    assert first == ["0.25", "0", "True"]
    assert second == ["0.25", "1", "False"]
