"""Figures of runs and surveys."""
