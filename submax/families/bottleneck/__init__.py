"""`k_center` and `max_min_dispersion`, whose value is a single distance."""
