"""Sums and maxima of other functions."""
