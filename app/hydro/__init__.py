"""A gas disc with planets."""
