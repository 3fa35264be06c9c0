"""Weighted residuals, with each instrument's offset fitted out."""

import numpy as np

from app.runtime.arrays import Array
from app.rv.reading import Velocities


class Weights:
    def __init__(self, data: Velocities, jitter: Array | None = None) -> None:
        self.data = data
        names, self.group = np.unique(data.instrument, return_inverse=True)
        self.names: list[str] = names.tolist()
        self.jitter = np.zeros(len(names)) if jitter is None else jitter
        self.weight = 1 / np.hypot(data.error, self.jitter[self.group])
        self.members = np.eye(len(names))[self.group]
        self._means = self.members * self.weight[:, None] ** 2
        self._means /= self._means.sum(axis=0)

    def offsets(self, values: Array) -> Array:
        """Each instrument's weighted mean, along the last axis."""
        return np.asarray(values @ self._means)

    def centred(self, values: Array) -> Array:
        return np.asarray((values - self.offsets(values)[..., self.group]) * self.weight)

    def by_name(self, values: Array) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def with_likeliest_jitter(self, residuals: Array) -> "Weights":
        """Each instrument's s minimises the sum of r^2 / v + ln v, with v = error^2 + s^2."""
        from scipy.optimize import minimize_scalar

        def cost(jitter: float, own: Array) -> float:
            variance = self.data.error[own] ** 2 + jitter**2
            return float(np.sum(residuals[own] ** 2 / variance + np.log(variance)))

        bounds = 0.0, float(np.abs(residuals).max()) + 1e-9
        found = [minimize_scalar(cost, bounds=bounds, args=(own > 0,)).x for own in self.members.T]
        return Weights(self.data, np.array(found))
