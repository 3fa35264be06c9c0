"""Least-squares orbits. Planets are added one at a time, from the peaks of a periodogram."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from app.runtime.arrays import Array
from app.runtime.errors import InputError
from app.rv import models
from app.rv.models import LONGITUDE, PERIOD, K
from app.rv.reading import Data, joined
from app.rv.solution import PARAMETERS, Solution, quantity
from app.rv.weights import Weights

Curve = Callable[[Array], Array]  # from orbits to the velocities at the data's times

_PEAKS, _KEPT = 4, 3  # periods tried for each new planet, and fits kept for the next
_SHORTEST, _MOST_TRIAL_PERIODS, _MOST_PLANETS = 1.2, 1_000_000, 12
_MOST_E = 0.99


def _to_orbits(free: Array) -> Array:
    """From (ln P, K, u cos(omega), u sin(omega), longitude), in which every value is allowed."""
    log_period, amplitude, h, k, longitude = free.reshape(-1, 5).T
    e, flip = _MOST_E * np.tanh(np.hypot(h, k)), np.pi * (amplitude < 0)
    angles = np.array([np.arctan2(k, h) + flip, longitude + flip]) % math.tau
    return np.column_stack([np.exp(np.clip(log_period, -5, 25)), np.abs(amplitude), e, *angles])


def _to_free(orbits: Array) -> Array:
    period, amplitude, e, omega, longitude = orbits.T
    u = np.arctanh(np.minimum(e / _MOST_E, 1 - 1e-9))
    return np.column_stack(
        [np.log(period), amplitude, u * np.cos(omega), u * np.sin(omega), longitude]
    ).ravel()


def _refine(
    curve: Curve, weights: Weights, orbits: Array, patience: int = 200
) -> tuple[float, Array]:
    from scipy.optimize import least_squares

    def misfit(free: Array) -> Array:
        residuals = weights.centred(weights.data.velocity - curve(_to_orbits(free)))
        return np.nan_to_num(residuals, nan=1e10)

    found = least_squares(misfit, _to_free(orbits), x_scale="jac", max_nfev=patience)
    orbits = _to_orbits(found.x)
    return 2 * found.cost, orbits[np.argsort(orbits[:, PERIOD])]


def _likely_periods(weights: Weights, residuals: Array) -> Array:
    from astropy.timeseries import LombScargle

    time = weights.data.time
    span = max(float(np.ptp(time)), 2 * _SHORTEST)
    frequency = np.linspace(0.4 / span, 1 / _SHORTEST, min(int(10 * span), _MOST_TRIAL_PERIODS))
    centred = weights.centred(residuals) / weights.weight
    with np.errstate(all="ignore"):
        power = np.nan_to_num(
            LombScargle(time - time.mean(), centred, 1 / weights.weight).power(frequency)
        )
    padded = np.pad(power, 1, constant_values=-1.0)
    peaks = np.flatnonzero((power >= padded[:-2]) & (power > padded[2:]))
    return np.asarray(1 / frequency[peaks[np.argsort(-power[peaks])[:_PEAKS]]])


def _with_new_planet(
    orbits: Array, period: float, days: Array, weights: Weights, residuals: Array
) -> list[Array]:
    """The best sinusoid, as a circle and as four eccentric orbits."""
    phase = math.tau * days / period
    basis = weights.centred(np.array([np.cos(phase), -np.sin(phase)]))
    x, y = np.linalg.lstsq(basis.T, weights.centred(residuals))[0]
    shapes = [(0.01, 0.0), *((0.4, quarter * math.pi / 2) for quarter in range(4))]
    return [
        np.vstack([orbits, [period, math.hypot(x, y), *shape, math.atan2(y, x)]])
        for shape in shapes
    ]


def _search(days: Array, weights: Weights, count: int, periods: list[float]) -> Array:
    curve, kept = _curve(days, None), [np.zeros((0, 5))]
    for planet in range(count):
        fits = {}
        for orbits in kept:
            residuals = weights.data.velocity - curve(orbits)
            for period in periods[planet : planet + 1] or _likely_periods(weights, residuals):
                starts = _with_new_planet(orbits, period, days, weights, residuals)
                chi_square, found = min(
                    (_refine(curve, weights, start, 40) for start in starts), key=lambda fit: fit[0]
                )
                fits[float(f"{chi_square:.4g}")] = found
        kept = [fits[chi_square] for chi_square in sorted(fits)[:_KEPT]]
    return kept[0]


def _errors(curve: Curve, weights: Weights, orbits: Array, span: float) -> tuple[Array, Array]:
    """From the curvature of chi-square: those of the orbits, and of the offsets."""
    steps = np.full(orbits.shape, 1e-6)
    steps[:, K] *= orbits[:, K] + 1e-9
    steps[:, PERIOD] *= orbits[:, PERIOD] * np.minimum(orbits[:, PERIOD] / span, 1)
    centre, moves = curve(orbits), np.diag(steps.ravel()).reshape(-1, *orbits.shape)
    slopes = [(curve(orbits + move) - centre) / move.sum() for move in moves]
    design = np.column_stack([*slopes, weights.members]) * weights.weight[:, None]
    sizes = np.linalg.norm(design, axis=0) + 1e-300
    _, singular, directions = np.linalg.svd(np.nan_to_num(design / sizes), full_matrices=False)
    errors = np.linalg.norm(directions.T / np.maximum(singular, 1e-16), axis=1) / sizes
    return errors[: orbits.size].reshape(orbits.shape), errors[orbits.size :]


def fit(
    data: Data,
    planets: int | None = None,
    *,
    periods: Sequence[Any] = (),
    jitter: bool = False,
    nbody: bool = False,
    star_mass: Any = None,
    epoch: float | None = None,
) -> Solution:
    """The best orbits for tables from `read`, or their paths, with an offset for each instrument.

    `periods` are first guesses in days; the rest of `planets` are searched for. `nbody` lets them
    interact, which needs `star_mass` in Msun. `epoch` is by default the middle of the data.
    """
    velocities, guesses = joined(data), [quantity(period, "d", "periods") for period in periods]
    star = None if star_mass is None else quantity(star_mass, "Msun", "star_mass")
    count, weights = max(len(guesses), 1) if planets is None else planets, Weights(velocities)
    freedom = len(velocities) - 5 * count - len(weights.names) * (1 + jitter)
    if not max(len(guesses), 1) <= count <= _MOST_PLANETS:
        raise InputError(f"planets: must be from 1, or the number of periods, to {_MOST_PLANETS}")
    if freedom < 1 or not np.ptp(velocities.time):
        raise InputError(
            f"{len(velocities)} velocities are too few for {count} planets and the offsets"
        )
    if nbody and star is None:
        raise InputError("an N-body fit needs star_mass")
    middle = float(np.round(velocities.time.mean()))
    epoch = middle if epoch is None else epoch
    if not abs(epoch - middle) < 1e5:
        raise InputError(f"epoch: must be a Julian date near the data's {middle:.0f}, not {epoch}")

    orbits, days = (
        _search(velocities.time - middle, weights, count, guesses),
        velocities.time - middle,
    )
    orbits, weights = _settle(_curve(days, None), weights, orbits, jitter)
    star_in_model = star if nbody else None
    if nbody:
        orbits, weights = _settle(_curve(days, star), weights, orbits, jitter)
    orbits, curve = (
        _moved(orbits, star_in_model, epoch - middle),
        _curve(velocities.time - epoch, star_in_model),
    )
    residuals = velocities.velocity - curve(orbits)
    if not np.isfinite(residuals).all():
        raise InputError(
            "the planets of the best Keplerian fit do not last through the data; try other periods"
        )
    errors, offset_errors = _errors(curve, weights, orbits, float(np.ptp(days)))
    names = [*PARAMETERS, *(f"{name}_error" for name in PARAMETERS)]
    return Solution(
        planets=[
            dict(zip(names, row, strict=True)) for row in np.hstack([orbits, errors]).tolist()
        ],
        epoch=epoch,
        interacting=nbody,
        star_mass=star,
        amplitude=1.0,
        offsets=weights.by_name(weights.offsets(residuals)),
        offset_errors=weights.by_name(offset_errors),
        jitter=weights.by_name(weights.jitter),
        chi_square=float(np.sum(weights.centred(residuals) ** 2)),
        degrees_of_freedom=freedom,
    )


def _curve(days: Array, star_mass: float | None) -> Curve:
    if star_mass is None:
        return lambda orbits: models.keplerian(orbits, days)
    return lambda orbits: models.interacting(orbits[np.argsort(orbits[:, PERIOD])], star_mass, days)


def _settle(curve: Curve, weights: Weights, orbits: Array, jitter: bool) -> tuple[Array, Weights]:
    """Fit the orbits and the jitter in turn, which climbs their joint likelihood."""
    for _ in range(30):
        orbits, before = _refine(curve, weights, orbits)[1], weights.jitter
        residuals = weights.centred(weights.data.velocity - curve(orbits)) / weights.weight
        if jitter and np.isfinite(residuals).all():
            weights = weights.with_likeliest_jitter(residuals)
        if np.allclose(weights.jitter, before, 1e-3, 1e-3):
            break
    return orbits, weights


def _moved(orbits: Array, star_mass: float | None, days: float) -> Array:
    """The same solution at a later epoch."""
    if star_mass is None or not days:
        moved = orbits.copy()
        moved[:, LONGITUDE] = (moved[:, LONGITUDE] + math.tau * days / moved[:, PERIOD]) % math.tau
        return moved
    masses, states = models.states_of(orbits, star_mass)
    return models.orbits_of(
        masses, models.follow(masses, states, star_mass, np.array([days]))[0], star_mass
    )
