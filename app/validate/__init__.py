"""The scientific checks, against the thesis, exact solutions and other codes."""
