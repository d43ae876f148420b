"""Facility location: each client is served by its best selected item."""
