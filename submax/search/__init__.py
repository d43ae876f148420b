"""What algorithms work with: the search's record, a growing selection, and rankings of its candidates."""
