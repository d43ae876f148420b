"""Set cover, which `reach`, `k_center` and `max_min_dispersion` all come down to: its sets and its bound."""
