"""What a caller asks about: a value, a distance or a cost, with its bound and ratio."""
