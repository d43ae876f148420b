"""One problem in parts: each dataset is worked on alone, and a merge ends each round. See `rounds`."""
