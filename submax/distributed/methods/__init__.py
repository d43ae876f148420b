"""How each kind of function is solved in parts: what a part reports, and how the reports are merged."""
