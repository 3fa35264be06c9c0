"""The versions that every output file records."""

__version__ = "0.1.0"

FORMAT_VERSION = 1
