"""Distances and cosines between points, computed as they are needed."""
