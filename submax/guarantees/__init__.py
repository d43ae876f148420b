"""Function classes, approximation ratios, and the table that joins them to algorithms."""
