"""Reads the files that requests refer to. Uploads and local files go through the same code."""
