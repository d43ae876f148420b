"""f(S) = Σ aᵢ + Σ qᵢⱼ over pairs: `linear`, `max_cut`, `graph_cut`, `dispersion` and `densest_subgraph`."""
