"""The solver's side of facility location: its table of items and clients, and the functions that are searched on it."""
