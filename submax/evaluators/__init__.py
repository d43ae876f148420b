"""The arithmetic behind the oracles. A family shares its states, kernels and bounds."""
