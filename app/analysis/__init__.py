"""Measurements on finished runs of the tree code. Those in `__all__` are public."""

from app.analysis.clumps import find_clumps
from app.analysis.moonlets import compare_moonlet
from app.analysis.spectra import density_spectrum

__all__ = ["compare_moonlet", "density_spectrum", "find_clumps"]
