"""The potential of a flat disc, for each azimuthal mode, as a convolution in ln r.

    Phi(x) = -sum_cells M' / sqrt(|x - x'|^2 + eps^2 r r')

Times sqrt(r r'), the kernel depends only on ln(r / r') and on the difference in azimuth (Kalnajs
1971). It is symmetric, so the gas exerts no net torque on itself.
"""

import math

import numpy as np
from scipy import fft

from app.hydro.config.case import HydroCase
from app.hydro.fluid.transport.orbital_advection import lagrange_weights
from app.hydro.layout import GHOSTS
from app.runtime.arrays import Array
from app.runtime.kernels.jit import kernel

LEAST_SMOOTHING = 0.5  # widths of a ring; with less, its pull on itself is too strong
_NODES_PER_SMOOTHING = 3  # the force is then interpolated to about 1 part in 1000
_FADED = 8.0  # mode m is weakened by exp(-m eps), and is left out beyond this m eps
_MOST_RATIO = 1.5  # of two smoothing lengths between which the kernel is interpolated
_BATCH = 8  # transforms share a vector's lanes, and a leftover one might be rounded otherwise


def batched(count: int) -> int:
    """So many transforms are done at once, so that none has other bits on other ranks."""
    return -(-count // _BATCH) * _BATCH


def wanted_smoothing(case: HydroCase, rings: Array) -> Array:
    """Over r. The scale height is sqrt(P / Sigma) / Omega_K."""
    return np.asarray(case.self_gravity_smoothing * np.sqrt(rings["temperature"] * rings["r"]))


def smoothing(case: HydroCase, rings: Array) -> Array:
    """eps of each ring."""
    least = LEAST_SMOOTHING * 2 * rings["half"] / rings["r"]
    return np.asarray(np.maximum(wanted_smoothing(case, rings), least))


def mode_count(case: HydroCase, eps: Array) -> int:
    """Those above m = 0 that matter."""
    if case.self_gravity != "full":
        return 0
    return min((case.grid.n_phi - 1) // 2, int(_FADED / (eps.min() * case.grid.copies)))


def _ring_kernel(separations: Array, eps: float, modes: Array) -> Array:
    """The coefficients of cos(m phi) in 1 / sqrt(2 cosh u - 2 cos phi + eps^2), as (u, m)."""
    count = fft.next_fast_len(int(3 * _FADED / eps) + 2 * int(modes.max(initial=0)) + 16, True)
    chords2 = 4 * np.sin(math.pi * np.arange(count) / count) ** 2
    offsets2 = 4 * np.sinh(separations / 2) ** 2 + eps**2
    return np.array([fft.rfft((o2 + chords2) ** -0.5).real[modes] / count for o2 in offsets2])


@kernel
def _find_weights(fractions: Array, weights: Array) -> None:
    for i in range(len(fractions)):
        for n, weight in enumerate(lagrange_weights(fractions[i])):
            weights[i, n] = weight


@kernel
def _deposit(firsts: Array, weights: Array, masses: Array, nodes: Array) -> None:
    for i in range(len(masses)):
        for n in range(weights.shape[1] * bool(weights[i, 3])):
            weight, source, target = weights[i, n], masses[i], nodes[firsts[i] + n]
            for j in range(source.size):
                target[j] += weight * source[j]


@kernel
def _read(firsts: Array, weights: Array, nodes: Array, potential: Array) -> None:
    for i in range(len(potential)):
        for n in range(weights.shape[1] * bool(weights[i, 3])):
            weight, source, target = weights[i, n], nodes[firsts[i] + n], potential[i]
            for j in range(target.size):
                target[j] += weight * source[j]


@kernel
def _multiply(kernels: Array, nodes: Array) -> None:
    """x_a becomes sum_b (K_a + K_b) x_b / 2, where a and b count the smoothing lengths."""
    for i in range(nodes.shape[1]):
        for n in range(nodes.shape[2]):
            whole = by_source = 0j
            for b in range(len(nodes)):
                whole, by_source = (
                    whole + nodes[b, i, n],
                    by_source + kernels[b, i, n] * nodes[b, i, n],
                )
            for a in range(len(nodes)):
                nodes[a, i, n] = 0.5 * (by_source + kernels[a, i, n] * whole)


class Convolution:
    """From the masses of rings to their potential, as (ring, mode), with ghost rings.

    The rings are put on a lattice that is even in ln r, and only as fine as the smoothing needs.
    Where eps changes with r, the kernel is the mean of those for eps(r) and eps(r'), each
    interpolated between a few lengths.
    """

    def __init__(self, case: HydroCase, rings: Array, modes: range) -> None:
        """`rings` are the whole grid's records. Mode n has n waves across the grid."""
        u, eps = np.log(rings["r"]), smoothing(case, rings[GHOSTS:-GHOSTS])
        eps, spacing = np.pad(eps, GHOSTS, "edge"), eps.min() / _NODES_PER_SMOOTHING
        if case.grid.spacing == "log":
            spacing = max(spacing, (u[-1] - u[0]) / (len(u) - 1))
        places = (u - u[0]) / spacing
        self._firsts, weights = np.ceil(places).astype(np.int64), np.empty((len(u), 6))
        _find_weights(self._firsts - places, weights)
        half = fft.next_fast_len(int(self._firsts[-1]) + 6)

        spread = math.log(eps.max() / eps.min())
        count = 1 + math.ceil(spread / math.log(_MOST_RATIO) - 1e-6)
        lengths = np.geomspace(eps.min(), eps.max(), count)
        shares = np.array([np.interp(eps, lengths, unit) for unit in np.eye(count)])
        self._weights = (shares / np.sqrt(rings["r"]))[:, :, None] * weights

        every = np.arange(mode_count(case, eps) + 1 if modes.start else 1) * round(case.grid.copies)
        self._kernels = np.zeros((count, 2 * half, batched(len(modes))))
        for own, length in zip(self._kernels, lengths, strict=True):
            values = _ring_kernel(spacing * np.arange(half + 1), length, every)
            spectrum = fft.fft(np.vstack([values, values[-2:0:-1]]), axis=0).real
            own[:, : len(modes)] = -case.grid.copies * spectrum[:, modes.start : modes.stop]
        self._nodes = np.zeros(self._kernels.shape, complex)

    def __call__(self, masses: Array) -> Array:
        """`masses` are the sums over each ring of M exp(-i n phi)."""
        nodes = self._nodes
        nodes.fill(0.0)
        for weights, own in zip(self._weights, nodes, strict=True):
            _deposit(self._firsts, weights, masses.view(float), own.view(float))
        nodes = fft.fft(nodes, axis=1, overwrite_x=True)
        _multiply(self._kernels, nodes)
        nodes = fft.ifft(nodes, axis=1, overwrite_x=True)
        potential = np.zeros_like(masses)
        for weights, own in zip(self._weights, nodes, strict=True):
            _read(self._firsts, weights, own.view(float), potential.view(float))
        return potential
