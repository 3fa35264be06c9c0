"""First fields that bundled cases name. A restart checks their text, so they must not change."""

import numpy as np

from app.runtime.arrays import Array


def orszag_tang(x: Array, y: Array) -> dict[str, Array | float]:
    turn, strength = 2 * np.pi, (4 * np.pi) ** -0.5
    return {
        "density": 25 / (36 * np.pi),
        "pressure": 5 / (12 * np.pi),
        "v_x": -np.sin(turn * y),
        "v_y": np.sin(turn * x),
        "a_z": strength / turn * (np.cos(turn * y) + np.cos(2 * turn * x) / 2),
    }
