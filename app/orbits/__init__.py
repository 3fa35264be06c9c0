"""Orbital elements and resonances. Pure functions."""
