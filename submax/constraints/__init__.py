"""One file to a constraint, and the feasible set that constraints make together."""
