import numpy as np

from app.tree.exchange import balanced


def test_shares_converge_on_equal_work():
    cuts = np.linspace(0, 1, 5)
    for _ in range(60):
        cuts = balanced(cuts, np.diff(cuts**3))  # the work grows along the groups
    np.testing.assert_allclose(np.diff(cuts**3), 0.25, rtol=1e-3)
