"""A user's own potential, sources and edges."""
