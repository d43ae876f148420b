"""Linear functions, and sums over pairs of items: cuts, dispersion and dense subgraphs."""
