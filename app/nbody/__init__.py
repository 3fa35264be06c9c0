"""A few planets around a star."""
