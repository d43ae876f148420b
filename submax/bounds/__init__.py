"""What upper bounds share: modular functions, subgradient steps and eigenvalues."""
