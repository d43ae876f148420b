"""Functions that are known only by their values: the caller's own, and tables."""
