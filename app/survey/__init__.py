"""Grids of cases of any engine."""
