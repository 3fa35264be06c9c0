"""Runs in the formats of other tools, and their set-ups as cases."""
