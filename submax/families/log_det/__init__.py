"""The log-determinant of a kernel matrix."""
