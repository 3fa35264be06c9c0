"""What the code's units are worth, and the disc in a few numbers, as `--check` prints them."""

import math
from collections.abc import Mapping

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.initial.balance import midplane
from app.hydro.mesh import geometry
from app.hydro.module import Found, Module
from app.runtime.arrays import Array
from app.runtime.engine import Dataset


def _with_unit(case: HydroCase, value: float, unit: str) -> str:
    return f"{value * case.units.size_in(unit):.3g} {unit}" if case.units else f"{value:.3g}"


def _span(least: str, most: str) -> str:
    return most if least == most else f"{least.split()[0]} to {most}"


class CodeUnits(Module):
    @classmethod
    def is_on(cls, case: HydroCase) -> bool:
        return bool(case.disc)

    @classmethod
    def remarks(cls, case: HydroCase, rings: Array) -> Found:
        start, own = midplane(case, rings), rings[geometry.middle_layer(case.grid)]
        r, sigma = start.r, start.sigma
        if case.units:
            orbit = _with_unit(case, math.tau, "yr")
            yield "units", f"an orbit at r = {_with_unit(case, 1, 'au')} takes {orbit}"
        mass = _with_unit(case, math.tau * float(sigma @ (r * 2 * own["half"])), "Msun")
        yield "disc mass", f"{mass}{'' if case.units else ' of the star'} on the grid"
        rates = 3 * math.pi * own["viscosity"] * sigma
        least, most = (_with_unit(case, rate, "Msun/yr") for rate in (rates.min(), rates.max()))
        yield "accretion", f"3 pi nu Sigma is {_span(least, most)}"
        toomre = start.toomre_q
        where = _with_unit(case, r[toomre.argmin()], "au")
        yield "Toomre Q", f"at least {toomre.min():.3g}, at r = {where}"
        sizes = {"r": 2 * own["half"], "phi": r * geometry.cell_width(case.grid)}
        if case.grid.layers > 1:
            sizes["latitude"] = r * np.ptp(getattr(case.grid, "latitude", 0)) / case.grid.layers
        counts = {axis: np.sqrt(start.temperature * r**3) / size for axis, size in sizes.items()}
        spans = (f"{_span(f'{n.min():.3g}', f'{n.max():.3g}')} in {a}" for a, n in counts.items())
        yield "cells / H", ", ".join(spans)

    def snapshot(self) -> Mapping[str, Dataset]:
        units, names = self.case.units, {"unit_mass": "g", "unit_length": "cm", "unit_time": "s"}
        return {key: Dataset(units.size_in(u), u) for key, u in names.items()} if units else {}
