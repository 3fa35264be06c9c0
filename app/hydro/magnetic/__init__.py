"""Ideal and resistive MHD, in units in which the magnetic pressure is B^2 / 2."""
